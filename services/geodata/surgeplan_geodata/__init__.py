"""The geodata service: distances, travel times and nearest-site lists."""
