package org.curfs.protocol.meta;

/**
 * One entry of a directory listing, with the attributes of its inode.
 *
 * @param cookie where the listing goes on after this entry; it stays valid while the directory changes
 */
public record DirectoryEntry(Name name, long cookie, Attributes attributes) {}
