"""python -m harvestgrid"""

from harvestgrid.cli.app import main

main()
