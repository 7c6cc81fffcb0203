package org.curfs.fuse.wire;

/**
 * The structures of {@code linux/fuse.h}, under its names: the offset of each field in use, and the size as
 * {@code BYTES}. A test compiles them against the header.
 */
final class FuseStructs {
    private FuseStructs() {}

    interface InHeader {
        int LEN = 0;
        int OPCODE = 4;
        int UNIQUE = 8;
        int NODEID = 16;
        int UID = 24;
        int GID = 28;
        int PID = 32;
        int BYTES = 40;
    }

    interface OutHeader {
        int LEN = 0;
        int ERROR = 4;
        int UNIQUE = 8;
        int BYTES = 16;
    }

    interface InitIn {
        int MAJOR = 0;
        int MINOR = 4;
        int MAX_READAHEAD = 8;
        int FLAGS = 12;
        int FLAGS2 = 16;
        int BYTES = 64;
    }

    interface InitOut {
        int MAJOR = 0;
        int MINOR = 4;
        int MAX_READAHEAD = 8;
        int FLAGS = 12;
        int MAX_BACKGROUND = 16;
        int CONGESTION_THRESHOLD = 18;
        int MAX_WRITE = 20;
        int TIME_GRAN = 24;
        int MAX_PAGES = 28;
        int FLAGS2 = 32;
        int BYTES = 64;
    }

    interface Attr {
        int INO = 0;
        int SIZE = 8;
        int BLOCKS = 16;
        int ATIME = 24;
        int MTIME = 32;
        int CTIME = 40;
        int ATIMENSEC = 48;
        int MTIMENSEC = 52;
        int CTIMENSEC = 56;
        int MODE = 60;
        int NLINK = 64;
        int UID = 68;
        int GID = 72;
        int RDEV = 76;
        int BLKSIZE = 80;
        int BYTES = 88;
    }

    interface EntryOut {
        int NODEID = 0;
        int ENTRY_VALID = 16;
        int ATTR_VALID = 24;
        int ATTR = 40;
        int BYTES = 128;
    }

    interface AttrOut {
        int ATTR_VALID = 0;
        int ATTR = 16;
        int BYTES = 104;
    }

    interface ForgetIn {
        int NLOOKUP = 0;
        int BYTES = 8;
    }

    interface BatchForgetIn {
        int COUNT = 0;
        int BYTES = 8;
    }

    interface ForgetOne {
        int NODEID = 0;
        int NLOOKUP = 8;
        int BYTES = 16;
    }

    interface SetattrIn {
        int VALID = 0;
        int SIZE = 16;
        int ATIME = 32;
        int MTIME = 40;
        int ATIMENSEC = 56;
        int MTIMENSEC = 60;
        int MODE = 68;
        int UID = 76;
        int GID = 80;
        int BYTES = 88;
    }

    interface MknodIn {
        int MODE = 0;
        int RDEV = 4;
        int UMASK = 8;
        int BYTES = 16;
    }

    interface MkdirIn {
        int MODE = 0;
        int UMASK = 4;
        int BYTES = 8;
    }

    interface CreateIn {
        int FLAGS = 0;
        int MODE = 4;
        int UMASK = 8;
        int BYTES = 16;
    }

    interface RenameIn {
        int NEWDIR = 0;
        int BYTES = 8;
    }

    interface Rename2In {
        int NEWDIR = 0;
        int FLAGS = 8;
        int BYTES = 16;
    }

    interface LinkIn {
        int OLDNODEID = 0;
        int BYTES = 8;
    }

    interface OpenIn {
        int FLAGS = 0;
        int BYTES = 8;
    }

    interface OpenOut {
        int FH = 0;
        int OPEN_FLAGS = 8;
        int BYTES = 16;
    }

    interface ReadIn {
        int OFFSET = 8;
        int SIZE = 16;
        int READ_FLAGS = 20;
        int FLAGS = 32;
        int BYTES = 40;
    }

    interface WriteIn {
        int FH = 0;
        int OFFSET = 8;
        int SIZE = 16;
        int WRITE_FLAGS = 20;
        int FLAGS = 32;
        int BYTES = 40;
    }

    interface WriteOut {
        int SIZE = 0;
        int BYTES = 8;
    }

    interface FallocateIn {
        int OFFSET = 8;
        int LENGTH = 16;
        int MODE = 24;
        int BYTES = 32;
    }

    interface LseekIn {
        int OFFSET = 8;
        int WHENCE = 16;
        int BYTES = 24;
    }

    interface LseekOut {
        int OFFSET = 0;
        int BYTES = 8;
    }

    interface Kstatfs {
        int BLOCKS = 0;
        int BFREE = 8;
        int BAVAIL = 16;
        int FILES = 24;
        int FFREE = 32;
        int BSIZE = 40;
        int NAMELEN = 44;
        int FRSIZE = 48;
        int BYTES = 80;
    }

    interface SetxattrIn {
        int SIZE = 0;
        int FLAGS = 4;
        int SETXATTR_FLAGS = 8;
        int BYTES = 16;
    }

    interface GetxattrIn {
        int SIZE = 0;
        int BYTES = 8;
    }

    interface GetxattrOut {
        int SIZE = 0;
        int BYTES = 8;
    }

    interface Dirent {
        int INO = 0;
        int OFF = 8;
        int NAMELEN = 16;
        int TYPE = 20;
        int BYTES = 24;
    }

    interface FileLock {
        int START = 0;
        int END = 8;
        int TYPE = 16;
        int PID = 20;
        int BYTES = 24;
    }

    interface LkIn {
        int FH = 0;
        int OWNER = 8;
        int LK = 16;
        int LK_FLAGS = 40;
        int BYTES = 48;
    }

    interface FlushIn {
        int LOCK_OWNER = 16;
        int BYTES = 24;
    }

    interface ReleaseIn {
        int FH = 0;

        int BYTES = 24;
    }

    interface InterruptIn {
        int UNIQUE = 0;
        int BYTES = 8;
    }

    interface NotifyInvalInodeOut {
        int INO = 0;
        int OFF = 8;
        int LEN = 16;
        int BYTES = 24;
    }
}
