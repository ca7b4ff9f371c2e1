"""The diagnostics of an operating model's fit to the data, as a page and in a report."""
