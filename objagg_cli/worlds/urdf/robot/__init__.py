"""From a URDF to a robot: its files, its links and joints, their shapes, and how they move."""
