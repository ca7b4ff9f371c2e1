"""What serves one publication, by topic. The core finds each topic through an entry point."""
