"""The fastest legal drive on an OpenStreetMap extract."""
