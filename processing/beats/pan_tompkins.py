"""The detector of Pan and Tompkins."""
