package org.curfs.protocol;

/** Identifies one client's session with the pool, which lasts from mount to unmount or crash. Never reused. */
public record SessionId(int value) {}
