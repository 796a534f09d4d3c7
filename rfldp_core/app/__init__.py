"""`rfldp app`: a local web page on the functions that the commands use."""
