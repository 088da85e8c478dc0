"""The points of interest (POIs) that each vertex of a graph sees: as lists, and in the files of IRIS."""
