"""One module for each file format, with `recognises(document)` and `parse(document, settings)`."""
