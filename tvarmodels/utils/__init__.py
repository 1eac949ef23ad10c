"""Private: argument checks, limits, threads and other helpers of every layer."""
