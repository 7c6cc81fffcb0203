package org.curfs.system.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.AttributeChange;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.Name;
import org.curfs.protocol.meta.NamespaceRequest.RenameMode;
import org.curfs.protocol.meta.NamespaceRequest.XattrMode;
import org.curfs.protocol.meta.NewInode;
import org.curfs.volume.SharedVolume;
import org.curfs.volume.Volume;

/**
 * A program that changes the names in one directory tree at random, also in ways that must be refused, and writes
 * small files through them, also after their last name has gone. A crash must leave the tree as it was at some moment.
 */
final class TreeUser implements SimulatedProgram {
    private static final List<String> NAMES = List.of("a", "b", "c", "d", "e");
    private static final int MAX_FILE_BYTES = 9000;

    private final SeededRun run;
    private final InodeId top;
    private final Durability versions = new Durability();
    private final NavigableMap<Integer, TreeModel> history = new TreeMap<>(Map.of(0, TreeModel.EMPTY));
    private final Map<Integer, InodeId> inodes = new HashMap<>();
    private final Map<Integer, FileModel> files = new HashMap<>();

    /** The files that the program has open. They may have no name. */
    private final List<Integer> open = new ArrayList<>();

    private Volume volume;
    private int lastNumber;

    /** Makes its top directory, durably. */
    TreeUser(SeededRun run, Volume volume, String name) {
        this.run = run;
        NewInode directory = new NewInode(Attributes.DIRECTORY | 0755, 0, 0, 0, 0, null);
        top = run.await(volume.create(InodeId.ROOT, Name.of(name), directory)).inode();
        run.await(volume.sync(top));
        inodes.put(0, top);
    }

    @Override
    public CompletableFuture<Boolean> run(Volume mounted, int operations) {
        volume = mounted;
        open.clear();
        int[] left = {operations};
        return run.watch(Futures.repeat(() ->
                        run.world.sleep(run.pause()).thenCompose(_ -> operate()).thenApply(_ -> --left[0] > 0))
                .thenCompose(_ -> Futures.forEach(
                        open, 1, node -> volume.flush(inodes.get(node)).thenRun(() -> close(node)))));
    }

    @Override
    public CompletableFuture<?> check(Volume from, boolean powerCut) {
        return walk(from, powerCut)
                .thenCompose(
                        walk -> readFiles(from, walk, powerCut).thenApply(contents -> List.of(walk.tree, contents)));
    }

    @Override
    public CompletableFuture<?> recover(Volume from, boolean powerCut) {
        return walk(from, powerCut)
                .thenCompose(walk -> readFiles(from, walk, powerCut).thenAccept(contents -> {
                    history.clear();
                    history.put(versions.newest(), walk.tree);
                    versions.restart();
                    walk.inodes.forEach((node, found) -> inodes.put(node, found.inode()));
                    contents.forEach((node, bytes) -> files.get(node).restart(bytes.array()));
                }));
    }

    @Override
    public void unmounted() {
        versions.durableAt(versions.acknowledged());
        files.values().forEach(file -> file.versions.durableAt(file.versions.acknowledged()));
    }

    private CompletableFuture<TreeWalk> walk(Volume from, boolean powerCut) {
        return TreeWalk.of(from, top).thenApply(walk -> {
            assertThat(history.tailMap(versions.survivor(powerCut)).values()).contains(walk.tree);
            return walk;
        });
    }

    private CompletableFuture<Map<Integer, ByteBuffer>> readFiles(Volume from, TreeWalk walk, boolean powerCut) {
        Map<Integer, ByteBuffer> contents = new TreeMap<>();
        return Futures.forEach(
                        walk.tree.ofType(Attributes.REGULAR),
                        8,
                        node -> read(
                                        from,
                                        node,
                                        walk.inodes.get(node).inode(),
                                        files.get(node).versions.survivor(powerCut))
                                .thenAccept(bytes -> contents.put(node, ByteBuffer.wrap(bytes))))
                .thenApply(_ -> contents);
    }

    private CompletableFuture<byte[]> read(Volume from, int node, InodeId inode, int oldest) {
        return from.read(inode, 0, 2 * MAX_FILE_BYTES).thenApply(bytes -> {
            files.get(node).check("small file " + node, oldest, 0, 2 * MAX_FILE_BYTES, bytes);
            return bytes;
        });
    }

    private CompletableFuture<?> operate() {
        run.onOperation.run();
        int node = run.any(List.copyOf(tree().nodes().keySet()));
        int dice = run.random.nextInt(32);
        return switch (dice) {
            case 0, 1, 2, 3 -> create(Attributes.REGULAR);
            case 4, 5 -> create(Attributes.DIRECTORY);
            case 6 -> create(run.oneIn(2) ? Attributes.SYMLINK : Attributes.FIFO);
            case 7, 8 -> link(Collections.max(tree().nodes().keySet()));
            case 9, 10, 11, 12 -> rename();
            case 13, 14, 15 -> remove();
            case 16, 17, 18 -> changeAttributes(node);
            case 19 -> sync(top).thenCompose(_ -> walk(volume, true));
            default -> useFile(dice);
        };
    }

    private CompletableFuture<?> create(int type) {
        TreeModel.Link link = anyLink(false);
        int number = ++lastNumber;
        TreeModel.Node node =
                new TreeModel.Node(type | 0777, type == Attributes.SYMLINK ? "to" + number : "", Map.of());
        NewInode wanted = new NewInode(node.mode(), 0, number, 0, 0, Name.of(node.target()));
        files.put(number, new FileModel());
        return change(
                "names made",
                () -> tree().add(link, number, node),
                volume.create(parentOf(link), Name.of(link.name()), wanted)
                        .thenAccept(made -> inodes.put(number, made.inode())));
    }

    private CompletableFuture<?> link(int node) {
        TreeModel.Link link = anyLink(false);
        return change(
                "hard links",
                () -> tree().add(link, node, tree().nodes().get(node)),
                volume.link(inodes.get(node), parentOf(link), Name.of(link.name())));
    }

    private CompletableFuture<?> rename() {
        TreeModel.Link from = anyLink(true);
        TreeModel.Link to = anyLink(false);
        RenameMode mode =
                run.any(List.of(RenameMode.REPLACE, RenameMode.REPLACE, RenameMode.NO_REPLACE, RenameMode.EXCHANGE));
        return change(
                "renames",
                () -> tree().rename(from, to, mode),
                volume.rename(parentOf(from), Name.of(from.name()), parentOf(to), Name.of(to.name()), mode)
                        .thenAccept(replaced -> replaced.ifPresent(this::unlinked)));
    }

    private CompletableFuture<?> remove() {
        TreeModel.Link link = anyLink(true);
        boolean directory = run.oneIn(4);
        return change(
                "names removed",
                () -> tree().remove(link, directory),
                volume.remove(parentOf(link), Name.of(link.name()), directory).thenAccept(this::unlinked));
    }

    private void unlinked(Attributes inode) {
        if (!open.contains(inode.uid())) {
            volume.forget(inode.inode());
        }
    }

    private CompletableFuture<?> changeAttributes(int number) {
        TreeModel.Node node = tree().nodes().get(number);
        InodeId inode = inodes.get(number);
        String name = "user." + run.any(NAMES);
        if (node.type() != Attributes.REGULAR && node.type() != Attributes.DIRECTORY) {
            return volume.touch(inode);
        } else if (run.oneIn(4)) {
            int mode = run.random.nextInt(01000);
            return change(
                    "attribute changes",
                    () -> tree().with(number, new TreeModel.Node(node.type() | mode, "", node.xattrs())),
                    volume.setAttributes(inode, new AttributeChange(mode, null, null, null, null)));
        } else if (run.oneIn(4)) {
            return change(
                    "attribute changes",
                    () -> tree().withXattr(number, name, null, XattrMode.REPLACE),
                    volume.removeXattr(inode, Name.of(name)));
        }
        // Long values fill the metadata's log, and so bring its checkpoints on.
        String value = Integer.toString(versions.newest() % 10).repeat(run.oneIn(2) ? 20_000 : 20);
        XattrMode mode = run.any(List.of(XattrMode.ANY, XattrMode.ANY, XattrMode.CREATE, XattrMode.REPLACE));
        return change(
                "attribute changes",
                () -> tree().withXattr(number, name, value, mode),
                volume.setXattr(inode, Name.of(name), value.getBytes(StandardCharsets.UTF_8), mode, false));
    }

    private CompletableFuture<?> useFile(int dice) {
        List<Integer> named = tree().ofType(Attributes.REGULAR);
        if (open.isEmpty() || dice < 22) {
            return named.isEmpty() ? create(Attributes.REGULAR) : open(run.any(named));
        }
        int node = run.any(open);
        FileModel file = files.get(node);
        int version = file.versions.acknowledged();
        run.reached.add("uses of a file with no name", named.contains(node) ? 0 : 1);
        if (dice < 27) {
            int offset = run.random.nextInt(Math.min(file.size() + 1, MAX_FILE_BYTES));
            byte[] bytes = run.bytes(1 + run.random.nextInt(MAX_FILE_BYTES - offset));
            file.write(offset, bytes);
            return volume.write(inodes.get(node), offset, bytes).thenRun(() -> run.acknowledge(file.versions));
        } else if (dice < 29) {
            return sync(inodes.get(node)).thenRun(() -> file.versions.durableAt(version));
        } else if (dice < 31) {
            return read(volume, node, inodes.get(node), version);
        }
        return volume.flush(inodes.get(node)).thenRun(() -> {
            file.versions.closedAt(version);
            close(node);
        });
    }

    private CompletableFuture<?> open(int node) {
        open.add(node);
        return volume instanceof SharedVolume shared ? shared.open(inodes.get(node)) : Futures.done();
    }

    private void close(Integer node) {
        open.remove(node);
        if (volume instanceof SharedVolume shared) {
            shared.close(inodes.get(node));
        }
        if (!open.contains(node)) {
            volume.forget(inodes.get(node));
        }
    }

    private CompletableFuture<?> sync(InodeId inode) {
        int version = versions.acknowledged();
        return volume.sync(inode).thenRun(() -> versions.durableAt(version));
    }

    /** The pool must do what the model does, or refuse it for the same reason. */
    private CompletableFuture<?> change(String what, Supplier<TreeModel> modelled, CompletableFuture<?> call) {
        try {
            history.put(versions.newest() + 1, modelled.get());
            versions.advance();
        } catch (PoolException refusal) {
            return call.handle((_, failure) -> {
                Fault fault = failure == null ? null : Fault.of(failure);
                if (fault != Fault.NO_SPACE || !run.mayBeFull) {
                    assertThat(fault).as("the refusal among the %s", what).isEqualTo(refusal.fault());
                }
                run.reached.add("changes of names refused");
                return Done.DONE;
            });
        }
        return call.thenRun(() -> {
            run.acknowledge(versions);
            versions.closedAt(versions.newest());
            run.reached.add(what);
        });
    }

    private TreeModel.Link anyLink(boolean likelyToExist) {
        List<TreeModel.Link> links = tree().links().keySet().stream()
                .sorted(Comparator.comparingInt(TreeModel.Link::directory).thenComparing(TreeModel.Link::name))
                .toList();
        return likelyToExist && !links.isEmpty() && !run.oneIn(8)
                ? run.any(links)
                : new TreeModel.Link(run.any(tree().ofType(Attributes.DIRECTORY)), run.any(NAMES));
    }

    private InodeId parentOf(TreeModel.Link link) {
        return inodes.get(link.directory());
    }

    private TreeModel tree() {
        return history.lastEntry().getValue();
    }
}
