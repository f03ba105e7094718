"""Trees as users have them: real branch lengths, labels and metadata."""
