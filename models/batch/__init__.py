"""Many cases into one table, which a later run resumes."""
