"""Views of the results: JSON, the dashboard and the inspection attachment."""
