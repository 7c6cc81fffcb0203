package org.curfs.protocol;

/** An inode number. It is never given to a second file once its first is durable. */
public record InodeId(long value) {
    public static final InodeId ROOT = new InodeId(1);

    @Override
    public String toString() {
        return Long.toString(value);
    }
}
