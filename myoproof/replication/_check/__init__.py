"""What a paper's own numbers and stated protocol show, with no data. docs/check.md explains."""
