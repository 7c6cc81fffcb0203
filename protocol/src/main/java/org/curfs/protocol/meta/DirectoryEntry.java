package org.curfs.protocol.meta;

/**
 * One line of a listing.
 *
 * @param cookie where the listing goes on after this entry; it stays valid while the directory changes
 */
public record DirectoryEntry(Name name, long cookie, Attributes attributes) {}
