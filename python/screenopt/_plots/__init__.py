"""The plots of `screenopt.plot`. Each loads matplotlib only when it is called."""
