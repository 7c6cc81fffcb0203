package org.curfs.meta.label;

import org.jspecify.annotations.Nullable;

/**
 * The access statistics of one file, from which the classifier's inputs are computed. It takes the same small space
 * however much the file is used.
 */
public final class FileUse {
    private static final double HEAT_HALF_LIFE_SECONDS = 300;

    final AccessTiming reads = new AccessTiming();
    final AccessTiming writes = new AccessTiming();

    private final long bornSecond;
    private FileType type = FileType.OTHER;
    private int owner;
    private long size;
    private double heat;

    /** The window of the sample being taken, which belongs to {@link Sampler}. */
    Sampler.@Nullable Window window;

    public FileUse(long bornSecond) {
        this.bornSecond = bornSecond;
    }

    public FileType type() {
        return type;
    }

    public void setType(FileType type) {
        this.type = type;
    }

    public void setOwner(int owner) {
        this.owner = owner;
    }

    public long size() {
        return size;
    }

    public void setSize(long size) {
        this.size = size;
    }

    public boolean wasUsed() {
        return reads.total() + writes.total() > 0;
    }

    void add(long second, long readCount, long writeCount) {
        heat = heat(second) + readCount + writeCount;
        if (readCount > 0) {
            reads.add(second, readCount);
        }
        if (writeCount > 0) {
            writes.add(second, writeCount);
            reads.interrupt();
        }
        if (readCount > 0) {
            writes.interrupt();
        }
    }

    /** Its accesses, each counting half as much every five minutes. */
    double heat(long second) {
        return heat * Math.pow(0.5, silence(second) / HEAT_HALF_LIFE_SECONDS);
    }

    long silence(long second) {
        return Math.min(reads.silence(second), writes.silence(second));
    }

    boolean isIdle(long second) {
        return reads.hasStopped(second) && writes.hasStopped(second);
    }

    double[] features(long second) {
        double recent = reads.recent(second) + writes.recent(second);
        double total = (double) reads.total() + writes.total();
        double[] features = new double[Feature.values().length];
        for (Feature feature : Feature.values()) {
            features[feature.ordinal()] = switch (feature) {
                case TYPE -> type.ordinal();
                case AGE -> (double) Math.max(0, second - bornSecond);
                case SINCE_READ -> (double) reads.silence(second);
                case SINCE_WRITE -> (double) writes.silence(second);
                case SIZE -> (double) size;
                case OWNER -> (double) Integer.toUnsignedLong(owner);
                case RECENT_REQUESTS -> recent;
                case RECENT_WRITE_SHARE -> recent == 0 ? 0 : writes.recent(second) / recent;
                case ACCESSES -> total;
                case WRITE_SHARE -> total == 0 ? 0 : writes.total() / total;
            };
        }
        return features;
    }
}
