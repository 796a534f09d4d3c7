"""What the plugin's threads are called."""

THREAD_NAME = "rfldp-solver"  # the command line exits without waiting for threads of this name
