package org.curfs.meta.health;

/** One observation about a drive's health, with the verdict that it alone would lead to. */
public record Finding(Verdict verdict, String reason) {}
