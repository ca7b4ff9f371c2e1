"""The style, fonts and chart types that all figures share."""
