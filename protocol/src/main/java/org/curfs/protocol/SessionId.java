package org.curfs.protocol;

/** One client's time with the pool, from mount to unmount or crash. Never reused. */
public record SessionId(int value) {}
