import signal

# A background job inherits SIGINT as ignored, and would pass that on to the processes that tests start.
signal.signal(signal.SIGINT, signal.default_int_handler)
