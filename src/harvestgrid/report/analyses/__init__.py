"""General analyses of the performance of management procedures, which any study can use."""
