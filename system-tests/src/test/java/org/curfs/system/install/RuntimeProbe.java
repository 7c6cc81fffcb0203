package org.curfs.system.install;

import java.io.IOException;
import java.util.Arrays;
import org.curfs.erasure.ReedSolomon;
import org.curfs.meta.table.Key;
import org.curfs.meta.table.Shelf;

/** Runs on a package's runtime what only a large pool would. */
final class RuntimeProbe {
    private RuntimeProbe() {}

    public static void main(String[] arguments) throws IOException {
        System.out.println("vector=" + ReedSolomon.onKernel("vector", 4, 2).isPresent());
        try (Shelf shelf = Shelf.offHeap(10_000)) {
            shelf.add(new Key(new byte[] {1}), new byte[] {42});
            System.out.println("row=" + Arrays.toString(shelf.get(new Key(new byte[] {1}))));
        }
    }
}
