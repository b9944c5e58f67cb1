"""Each command's report, as a document that any format can write."""
