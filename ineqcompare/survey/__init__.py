"""From files to waves: read, clean, equivalise, match. pandas stops here."""
