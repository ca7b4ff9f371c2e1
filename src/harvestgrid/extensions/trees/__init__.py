"""Classification trees that judge the state of a stock from indicators, as rules and analyses."""
