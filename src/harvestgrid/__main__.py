"""python -m harvestgrid"""

from harvestgrid.cli.app import program

program()
