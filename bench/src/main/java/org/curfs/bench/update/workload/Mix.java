package org.curfs.bench.update.workload;

import static org.curfs.protocol.Geometry.BLOCK_BYTES;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.function.Supplier;
import java.util.random.RandomGenerator;
import java.util.stream.Stream;

/**
 * The paper's synthetic workloads. It gives their file sizes, and takes the rest from its NFS traces. The share of
 * writes, the roles of files and the sizes of small requests here are those of the UFCG NFS trace.
 */
public enum Mix {
    S_HEAVY("S-heavy", 1),
    L_HEAVY("L-heavy", 0),
    BIMODAL("Bimodal", 0.5);

    private static final double WRITE_SHARE = 0.58;
    private static final int SMALL_FILES = 4096;
    private static final int SMALL_FILE_BLOCKS = 16;
    private static final int[] LARGE_FILE_MIB = {16, 1, 4, 64, 2, 32, 8, 1, 4, 16, 2, 8};
    private static final int LARGE_REQUEST_BYTES = 256 << 10;

    /** Large requests move twenty times the bytes, so there are fewer. */
    private static final int SMALL_PER_LARGE_REQUEST = 5;

    private enum Role {
        READ_WRITE,
        READ_ONLY,
        WRITE_ONLY
    }

    private static final List<Role> ROLES =
            List.of(Role.READ_WRITE, Role.READ_ONLY, Role.WRITE_ONLY, Role.READ_WRITE, Role.READ_ONLY);

    private final String title;
    private final double smallShare;

    Mix(String title, double smallShare) {
        this.title = title;
        this.smallShare = smallShare;
    }

    /** Small files are chosen by Zipf's law and used anywhere. Large files are chosen evenly, and used in order. */
    public Workload generate(int maxRequests, RandomGenerator random) {
        int smallFiles = (int) (smallShare * Math.min(SMALL_FILES, Math.max(2 * ROLES.size(), maxRequests)));
        int largeFiles = (int) ((1 - smallShare) * LARGE_FILE_MIB.length);
        List<Workload.DataFile> files = new ArrayList<>();
        for (int i = 0; i < smallFiles + largeFiles; i++) {
            long size = i < smallFiles
                    ? (1L + random.nextInt(SMALL_FILE_BLOCKS)) * BLOCK_BYTES
                    : (long) LARGE_FILE_MIB[i - smallFiles] << 20;
            BitSet rows = new BitSet();
            rows.set(0, (int) Math.ceilDiv(size, Workload.ROW_BYTES));
            files.add(new Workload.DataFile(Integer.toString(i), size, rows));
        }
        long[][] cursors = new long[2][files.size()];
        List<Workload.Request> requests = new ArrayList<>();
        while (requests.size() < maxRequests / (smallShare + (1 - smallShare) * SMALL_PER_LARGE_REQUEST)) {
            boolean write = random.nextDouble() < WRITE_SHARE;
            if (random.nextDouble() < smallShare) {
                int file = pick(write, () -> (int) Math.pow(smallFiles + 1, random.nextDouble()) - 1);
                requests.add(small(file, write, (int) (files.get(file).size() / BLOCK_BYTES), random));
            } else {
                int file = smallFiles + pick(write, () -> random.nextInt(largeFiles));
                long[] cursor = cursors[write ? 1 : 0];
                requests.add(new Workload.Request(file, write, cursor[file], LARGE_REQUEST_BYTES));
                cursor[file] =
                        (cursor[file] + LARGE_REQUEST_BYTES) % files.get(file).size();
            }
        }
        return new Workload(title, files, requests);
    }

    private static int pick(boolean write, Supplier<Integer> candidates) {
        return Stream.generate(candidates)
                .filter(file -> ROLES.get(file % ROLES.size()) != (write ? Role.READ_ONLY : Role.WRITE_ONLY))
                .findFirst()
                .orElseThrow();
    }

    private static Workload.Request small(int file, boolean write, int fileBlocks, RandomGenerator random) {
        double draw = random.nextDouble();
        int blocks = Math.min(fileBlocks, draw < 0.42 ? 1 : draw < 0.52 ? random.nextInt(2, 5) : random.nextInt(5, 17));
        return new Workload.Request(
                file, write, (long) random.nextInt(fileBlocks - blocks + 1) * BLOCK_BYTES, blocks * BLOCK_BYTES);
    }
}
