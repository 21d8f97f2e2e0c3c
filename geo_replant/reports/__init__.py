"""Numbers as sentences, figures and pages."""
