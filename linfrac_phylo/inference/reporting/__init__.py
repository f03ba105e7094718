"""Results as text and as plain values: notes, reports, JSON and rows."""
