"""Files: JSON instances and results, the classic layouts, and tables."""
