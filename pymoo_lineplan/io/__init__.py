"""Files to cases and results, and back. All tolerance of messy input lives here."""
