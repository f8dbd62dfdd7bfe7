"""What every folder needs: dotted names, errors, questions about a value, and a bounded cache."""
