"""The public `Design`, and the calls and results that take or hold one."""
