package org.curfs.meta.health;

/** One reason, and the verdict that it would give alone. */
public record Finding(Verdict verdict, String reason) {}
