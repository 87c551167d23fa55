"""The command's exit statuses. The last two are those of a shell, for SIGINT and SIGPIPE."""

FAULT = 1
BAD_INPUT = 2
NO_PLAN = 3
INTERRUPTED = 130
BROKEN_PIPE = 141
