"""One module for each verb of the package. The command line and the web page are thin layers over these."""
