package org.curfs.disk;

import java.util.random.RandomGenerator;

/** A file or directory of a {@link FakeDisk}: what is visible, what is durable, and the changes in between. */
sealed interface FakeNode permits FakeContent, FakeDirectory {
    /** Keeps a random part of the unsynced changes. What is left is both visible and durable. */
    void cutPower(RandomGenerator random);

    long usedPages();

    /** The chance that each unsynced change survives. All and nothing are as likely as a mixture. */
    static double survival(RandomGenerator random) {
        return switch (random.nextInt(5)) {
            case 0 -> 0;
            case 1 -> 1;
            case 2 -> 0.9;
            default -> random.nextDouble();
        };
    }
}
