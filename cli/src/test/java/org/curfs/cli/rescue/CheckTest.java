package org.curfs.cli.rescue;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.curfs.cli.pool.RealPool;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.Name;
import org.junit.jupiter.api.Test;

class CheckTest extends OnRealPool {
    @Test
    void aCrashedPoolIsSoundAndNoByteOrTimeOfItChanges() throws IOException {
        byte[] big = create("big", 2 * REGION + 5);
        create("small", 100);
        pool.write("big", 9, Arrays.copyOf(big, 5000));
        pool.kill();
        DiskFingerprint disks = new DiskFingerprint(pool.paths);

        CheckReport report = check();
        backUp();

        disks.verify();
        assertThat(report.problems()).isEmpty();
        assertThat(report.health()).isEqualTo("ok");
        assertThat(report.exitCode()).isZero();
        assertThat(report.files()).isEqualTo(2);
        assertThat(report.stripes()).isEqualTo(4);
        assertThat(report.openLanes()).isGreaterThanOrEqualTo(2);
        assertThat(report.checkedBytes()).isEqualTo(4L * REGION * 6 / 4);
    }

    @Test
    void filesThatCanBeRepairedAreToldFromThoseThatAreLost() throws IOException {
        pool.make("dir", Attributes.DIRECTORY | 0755);
        for (String name : List.of("sound", "dir/rotten", "scattered", "lost", "headless")) {
            create(name, REGION);
        }
        pool.volume()
                .link(pool.inode("lost"), InodeId.ROOT, Name.of("lost too"))
                .join();
        create("packed first", 4 * BLOCK);
        create("packed second", 4 * BLOCK);
        Map<String, StripeLayout> layouts = new HashMap<>();
        pool.names("/").stream()
                .filter(name -> !name.equals("dir"))
                .forEach(name -> layouts.put(name, pool.layout(name, 0)));
        StripeLayout rotten = pool.layout("dir/rotten", 0);
        pool.unmount();
        rotBlock(rotten, 5, 3);
        for (int chunk = 0; chunk < 3; chunk++) {
            rotBlock(layouts.get("scattered"), chunk, chunk);
            rotBlock(layouts.get("lost"), chunk, 7);
        }
        pool.rotChunk(layouts.get("headless"), 1, 20);
        rotBlock(layouts.get("packed second"), 1, 0);
        DiskFingerprint disks = new DiskFingerprint(pool.paths);

        CheckReport report = check();

        disks.verify();
        assertThat(report.repairableFiles())
                .containsExactly("/dir/rotten", "/headless", "/packed second", "/scattered");
        assertThat(report.lostFiles()).containsExactly("/lost", "/lost too");
        assertThat(report.disks().stream()
                        .mapToLong(CheckReport.DiskReport::badChunks)
                        .sum())
                .isEqualTo(9);
        assertThat(report.degradedStripes()).isEqualTo(4);
        assertThat(report.exitCode()).isEqualTo(2);
    }

    @Test
    void anOldCopyOfAParityChunkIsFoundThoughItsChecksumsAreRight() throws IOException {
        create("file", REGION);
        Path parity = pool.chunkFile(pool.layout("file", 0), 4);
        byte[] old = Files.readAllBytes(parity);
        pool.write("file", 0, bytes(10));
        pool.unmount();
        Files.write(parity, old);

        CheckReport report = check();

        assertThat(report.repairableFiles()).containsExactly("/file");
        assertThat(report.exitCode()).isEqualTo(1);
    }

    @Test
    void damageToSuperblocksMetadataAndJournalsIsNamed() throws IOException {
        create("file", REGION);
        pool.unmount();
        Path image = RealPool.files(top, "image-").getFirst();
        RealPool.rot(image, 12);
        RealPool.rot(pool.disk(2).resolve("superblock"), 20);
        RealPool.rot(pool.disk(3).resolve("meta/head-b"), 12);
        Files.write(pool.disk(4).resolve("journal"), new byte[10]);

        CheckReport report = check();

        assertThat(report.problems())
                .hasSize(4)
                .contains(
                        image.getParent().getParent() + " has a damaged copy of the metadata.",
                        pool.disk(2) + " has one damaged copy of its superblock.",
                        pool.disk(3) + " has one damaged head of the metadata.")
                .anyMatch(
                        problem -> problem.startsWith(pool.disk(4) + " cannot be used") && problem.contains("journal"));
        assertThat(report.lostFiles()).isEmpty();
        assertThat(report.health()).isEqualTo("degraded");
    }

    @Test
    void oneDamagedCheckpointIsNamedUntilAMountHasMendedIt() throws IOException {
        pool.unmount();
        Path log = RealPool.files(top, "log-").getFirst();
        RealPool.rot(log, 12);
        RealPool.rot(pool.disk(6).resolve("journal"), 4096 + 12);

        assertThat(check().problems())
                .containsExactly(
                        log.getParent().getParent() + " has one damaged checkpoint of the metadata's log.",
                        pool.disk(6) + " has one damaged checkpoint of its journal.");

        pool.mount().unmount();
        assertThat(check().health()).isEqualTo("ok");
    }

    @Test
    void missingDisksDegradeAPoolUntilThereAreTooMany() throws IOException {
        create("file", REGION);
        pool.write("file", 0, bytes(10));
        pool.kill();

        CheckReport two = check(1, 4);
        assertThat(two.health()).isEqualTo("degraded");
        assertThat(two.problems()).hasSize(2).allMatch(problem -> problem.endsWith("is missing."));
        assertThat(two.lostFiles()).isEmpty();

        CheckReport three = check(1, 4, 5);
        assertThat(three.health()).isEqualTo("failed");
        assertThat(three.problems()).singleElement().asString().contains("3 of the pool's 6 disks are missing");

        pool.loseMetadata();
        assertThat(check().next()).contains("curfs meta restore");
    }

    /** With this geometry a header takes one block. */
    private void rotBlock(StripeLayout layout, int chunk, int block) throws IOException {
        pool.rotChunk(layout, chunk, (1L + block) * BLOCK + 7);
    }
}
