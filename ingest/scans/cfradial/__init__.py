"""CfRadial 1 and 2, and the native files of scanning Windcubes."""
