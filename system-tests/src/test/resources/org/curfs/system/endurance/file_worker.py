"""Makes the system calls that FileWorker asks for, on files in the directory that is its argument.

A request is a line "CALL FILE OFFSET LENGTH BYTES" and then that many bytes. The answer is a line "ok BYTES" and then
those, or "error TEXT". Files stay open and mapped until "close".
"""

import contextlib
import ctypes
import errno
import mmap
import os
import resource
import subprocess
import sys

MAPPED_BYTES = 64 << 20
KEEP_SIZE, PUNCH_HOLE, ZERO_RANGE = 0x01, 0x02, 0x10
MS_SYNC = 4

libc = ctypes.CDLL(None, use_errno=True)
libc.mmap.restype = ctypes.c_ssize_t
libc.mmap.argtypes = [ctypes.c_void_p, ctypes.c_size_t, ctypes.c_int, ctypes.c_int, ctypes.c_int, ctypes.c_long]
libc.munmap.argtypes = [ctypes.c_void_p, ctypes.c_size_t]
libc.msync.argtypes = [ctypes.c_void_p, ctypes.c_size_t, ctypes.c_int]
libc.fallocate.argtypes = [ctypes.c_int, ctypes.c_int, ctypes.c_long, ctypes.c_long]


def checked(result):
    if result == -1:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
    return result


def write_all(descriptor, data, offset, flags=0):
    while data:
        written = os.pwritev(descriptor, [data], offset, flags)
        data, offset = data[written:], offset + written


def read_all(descriptor, offset, length):
    data = b""
    while len(data) < length and (more := os.pread(descriptor, length - len(data), offset + len(data))):
        data += more
    return data


class File:
    def __init__(self, path):
        self.path = path
        self.cached = os.open(path, os.O_RDWR | os.O_CREAT, 0o644)
        with contextlib.ExitStack() as opened:
            opened.callback(os.close, self.cached)
            self.direct = os.open(path, os.O_RDWR | os.O_DIRECT)
            opened.callback(os.close, self.direct)
            # Python's own mmap cannot reach past the end of a file, which here grows and shrinks under the mapping.
            protection = mmap.PROT_READ | mmap.PROT_WRITE
            self.address = checked(libc.mmap(None, MAPPED_BYTES, protection, mmap.MAP_SHARED, self.cached, 0))
            opened.callback(libc.munmap, self.address, MAPPED_BYTES)
            self.opened = opened.pop_all()

    def call(self, name, offset, length, data):
        match name:
            case "write":
                write_all(self.cached, data, offset)
            case "write_synced":
                write_all(self.cached, data, offset, os.RWF_DSYNC)
            case "write_direct":
                write_all(self.direct, data, offset)
            case "write_direct_synced":
                write_all(self.direct, data, offset, os.RWF_DSYNC)
            case "store":
                ctypes.memmove(self.address + offset, data, length)
            case "store_synced":
                ctypes.memmove(self.address + offset, data, length)
                before = offset % mmap.PAGESIZE
                checked(libc.msync(self.address + offset - before, before + length, MS_SYNC))
            case "punch":
                checked(libc.fallocate(self.cached, PUNCH_HOLE | KEEP_SIZE, offset, length))
            case "zero":
                checked(libc.fallocate(self.cached, ZERO_RANGE, offset, length))
            case "allocate":
                checked(libc.fallocate(self.cached, 0, offset, length))
            case "truncate":
                os.ftruncate(self.cached, offset)
            case "copy":
                self.copy_from(data.decode())
            case "fsync":
                os.fsync(self.cached)
            case "fdatasync":
                os.fdatasync(self.cached)
            case "uncache":
                os.posix_fadvise(self.cached, 0, 0, os.POSIX_FADV_DONTNEED)
            case "close":
                self.opened.close()
            case "read":
                return read_all(self.cached, offset, length)
            case "read_direct":
                return read_all(self.direct, offset, length)
            case "load":
                return ctypes.string_at(self.address + offset, length)
            case "read_sparse":
                return self.read_sparse(offset, min(offset + length, os.fstat(self.cached).st_size))
            case _:
                raise ValueError(name)
        return b""

    def copy_from(self, source):
        done = subprocess.run(["cp", os.path.join(os.path.dirname(self.path), source), self.path], capture_output=True)
        if done.returncode:
            raise OSError(done.stderr.decode().replace("\n", " "))

    def read_sparse(self, start, end):
        """Reads only what SEEK_DATA and SEEK_HOLE call data, as an archiver does."""
        found = bytearray(max(0, end - start))
        hole = start
        while hole < end:
            try:
                data = os.lseek(self.cached, hole, os.SEEK_DATA)
                if data >= end:
                    break
                hole = min(end, os.lseek(self.cached, data, os.SEEK_HOLE))
            except OSError as error:
                if error.errno == errno.ENXIO:
                    break
                raise
            found[data - start : hole - start] = read_all(self.cached, data, hole - data)
        return found


def main():
    # A page that cannot be read ends this process with SIGBUS.
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    requests, answers = sys.stdin.buffer, sys.stdout.buffer
    files = {}
    while line := requests.readline():
        call, name, offset, length, size = line.decode().split()
        data = requests.read(int(size))
        try:
            if call == "close":
                result = files.pop(name).call(call, 0, 0, data) if name in files else b""
            else:
                files[name] = files.get(name) or File(os.path.join(sys.argv[1], name))
                result = files[name].call(call, int(offset), int(length), data)
            answers.write(b"ok %d\n" % len(result) + result)
        except OSError as error:
            answers.write(f"error {error}\n".encode())
        answers.flush()


main()
