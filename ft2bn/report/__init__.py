"""Tables, pictures, the HTML report and the diagnosis page."""
