"""Runs a program on a terminal, closes the terminal when stdin ends, and prints the program's exit code."""
import os
import pty
import select
import sys

pid, terminal = pty.fork()
if pid == 0:
    os.execvp(sys.argv[1], sys.argv[1:])
while sys.stdin not in select.select([sys.stdin, terminal], [], [])[0]:
    os.read(terminal, 4096)
os.close(terminal)
print(os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]))
