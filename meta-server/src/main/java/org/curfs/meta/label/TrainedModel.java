package org.curfs.meta.label;

import org.curfs.meta.codec.Decoder;
import org.curfs.meta.codec.Encoder;

/**
 * The decision tree with which a pool classifies its files, and a note of its origin.
 *
 * @param origin where it came from, as a sentence
 */
public record TrainedModel(Tree tree, String origin) {
    public static final TrainedModel STARTING = new TrainedModel(
            Tree.starting(), "The starting model: fixed rules, used until a trained tree does better.");

    /** Part of the format. The trainer may grow shallower trees, but no deeper ones. */
    private static final int MAX_STORED_DEPTH = 15;

    public Encoder encode(Encoder out) {
        return encode(out.text(origin), tree);
    }

    private static Encoder encode(Encoder out, Tree tree) {
        return switch (tree) {
            case Tree.Leaf leaf -> out.flag(false).label(leaf.label());
            case Tree.Split split -> {
                out.flag(true).integer(split.feature().ordinal()).number(Double.doubleToLongBits(split.value()));
                yield encode(encode(out, split.yes()), split.no());
            }
        };
    }

    public static TrainedModel decode(Decoder in) {
        String origin = in.text();
        return new TrainedModel(decode(in, 0), origin);
    }

    private static Tree decode(Decoder in, int depth) {
        if (!in.flag()) {
            return new Tree.Leaf(in.label());
        }
        if (depth >= MAX_STORED_DEPTH) {
            throw new IllegalArgumentException("The tree is too deep.");
        }
        Feature feature = Feature.values()[in.atMost(Feature.values().length - 1)];
        double value = Double.longBitsToDouble(in.number());
        if (!Double.isFinite(100 * value)
                || (feature == Feature.TYPE && (value < 0 || value >= FileType.values().length))) {
            throw new IllegalArgumentException("The tree asks about a value that no file has.");
        }
        return new Tree.Split(feature, value, decode(in, depth + 1), decode(in, depth + 1));
    }
}
