package org.curfs.cli.rescue;

import java.security.GeneralSecurityException;
import java.security.MessageDigest;
import java.util.Arrays;
import java.util.List;
import org.curfs.meta.codec.Decoder;
import org.curfs.meta.codec.Encoder;
import org.curfs.meta.table.Key;
import org.curfs.meta.table.Table;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.chunk.Progress;

/**
 * The fingerprints that a backup keeps of each region's bytes, so that a restore can tell whether they are still the
 * same. The code calls them marks. A region without one counts as changed.
 *
 * <p>The fingerprint of a stripe with no open lane is how far its lanes' logs have come, since every write moves that
 * on for good. That says too little about a pack, which many files share, and nothing about an open lane, so those get
 * a digest.
 */
final class RegionFingerprints {
    private static final int PROGRESS = 1;
    private static final int DIGEST = 2;
    private static final int DIGEST_BYTES = 16;

    private RegionFingerprints() {}

    static Key key(InodeId file, long region) {
        return new Key(new Encoder().inode(file).number(region).toBytes());
    }

    static byte[] ofProgress(List<Progress> lanes) {
        Encoder fingerprint = new Encoder().number(PROGRESS);
        lanes.forEach(lane -> fingerprint
                .number(lane.merged())
                .number(lane.absorbed())
                .number(lane.epoch().value()));
        return fingerprint.toBytes();
    }

    static byte[] ofContent(byte[] home) {
        try {
            byte[] digest = MessageDigest.getInstance("SHA-256").digest(home);
            return new Encoder()
                    .number(DIGEST)
                    .bytes(Arrays.copyOf(digest, DIGEST_BYTES))
                    .toBytes();
        } catch (GeneralSecurityException e) {
            throw new IllegalStateException("Every JDK has SHA-256.", e);
        }
    }

    static boolean isOfContent(byte[] fingerprint) {
        return fingerprint[0] == DIGEST;
    }

    /** Reads a frame of a backup. */
    static void load(byte[] frame, Table into) {
        for (Decoder in = new Decoder(frame); in.hasMore(); ) {
            Key key = key(in.inode(), in.number());
            byte[] fingerprint = in.bytes();
            if (fingerprint.length == 0) {
                throw new IllegalArgumentException("A mark is empty.");
            }
            into.put(key, fingerprint);
        }
    }
}
