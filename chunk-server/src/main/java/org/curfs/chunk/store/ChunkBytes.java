package org.curfs.chunk.store;

import java.io.EOFException;
import java.io.IOException;
import org.curfs.disk.DiskFile;

/** The bytes of one chunk, its header included, wherever its {@link Place} puts them in a file. Every method blocks. */
record ChunkBytes(StoreFiles files, String name, Place place) {
    /** Something that is done to a range that lies in one piece, after {@code skipped} bytes of the whole range. */
    private interface PieceAction {
        void run(DiskFile file, long position, int skipped, int length) throws IOException;
    }

    void read(long position, byte[] target, int offset, int length) throws IOException {
        files.read(
                name,
                inPieces(
                        position,
                        length,
                        (file, at, skipped, count) -> file.read(at, target, offset + skipped, count)));
    }

    /** Only a hint, so a failure is left for the read to find. */
    void prefetch(long position, int length) {
        try {
            files.read(name, inPieces(position, length, (file, at, _, count) -> file.prefetch(at, count)));
        } catch (IOException _) {
            // The read that follows fails in the same way.
        }
    }

    /** Only a hint, like {@link #prefetch}. */
    void uncache(long length) {
        try {
            files.read(
                    name,
                    inPieces(0, Math.min(length, place.bytes()), (file, at, _, count) -> file.uncache(at, count)));
        } catch (IOException _) {
            // A file that cannot be opened has no pages to drop.
        }
    }

    void write(long position, byte[] source, int offset, int length) throws IOException {
        files.change(
                name,
                inPieces(
                        position,
                        length,
                        (file, at, skipped, count) -> file.write(at, source, offset + skipped, count)));
    }

    void writeUncached(long position, byte[] source, int offset, int length) throws IOException {
        files.change(
                name,
                inPieces(
                        position,
                        length,
                        (file, at, skipped, count) -> file.writeUncached(at, source, offset + skipped, count)));
    }

    void allocate(long position, long length) throws IOException {
        files.change(name, inPieces(position, length, (file, at, _, count) -> file.allocate(at, count)));
    }

    void discard(long position, long length) throws IOException {
        files.change(name, inPieces(position, length, (file, at, _, count) -> file.discard(at, count)));
    }

    /** Gives back the space of all that lies from a position on. */
    void discardFrom(long position) throws IOException {
        if (place.equals(Place.WHOLE_FILE)) {
            files.change(name, file -> file.truncate(position));
        } else if (position < place.bytes()) {
            discard(position, place.bytes() - position);
        }
    }

    private StoreFiles.Action inPieces(long position, long length, PieceAction action) throws EOFException {
        if (position + length > place.bytes()) {
            throw new EOFException("A chunk in " + name + " ends before byte " + (position + length) + ".");
        }
        int total = Math.toIntExact(length);
        int inHead = Math.clamp(place.headBytes() - position, 0, total);
        return file -> {
            if (inHead > 0) {
                action.run(file, place.inFile(position), 0, inHead);
            }
            if (inHead < total) {
                action.run(file, place.inFile(position + inHead), inHead, total - inHead);
            }
        };
    }
}
