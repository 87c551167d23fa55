"""The paper's formulations: solved in OR-Tools, or written to a file."""
