"""Results as JSON, CSV and GeoJSON, and the safe writing of any file."""
