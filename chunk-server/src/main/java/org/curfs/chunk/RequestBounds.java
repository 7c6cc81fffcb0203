package org.curfs.chunk;

import java.util.List;
import java.util.Set;
import org.curfs.chunk.store.Blocks;
import org.curfs.protocol.Code;
import org.curfs.protocol.Fault;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.chunk.LaneRecord;
import org.curfs.protocol.chunk.LogEntry;
import org.curfs.protocol.chunk.RepairRequest;

/** Validates a request's offsets, lengths and chunk numbers, before anything is allocated or logged for it. */
final class RequestBounds {
    private RequestBounds() {}

    static void check(ChunkRequest<?> request, Geometry geometry) {
        if (!holds(request, geometry)) {
            throw Fault.INVALID.because("The request is about a part that no chunk of this pool has.");
        }
    }

    /** A request that names no code is held to the largest chunk, which is a whole region. */
    private static boolean holds(ChunkRequest<?> request, Geometry geometry) {
        return switch (request) {
            case ChunkRequest.Read r ->
                within(r.lane(), 1, r.layout().code().k())
                        && within(
                                r.offset(),
                                r.length(),
                                geometry.chunkBlocks(r.layout().code()) * Blocks.BYTES);
            case ChunkRequest.Write r -> holds(r, geometry);
            case ChunkRequest.SessionWrite r -> holds(r.write(), geometry);
            case ChunkRequest.Append r -> holds(r, geometry);
            case ChunkRequest.Fetch r -> within(r.firstBlock(), r.blocks(), geometry.regionBlocks());
            case ChunkRequest.Join r -> within(r.lane(), 1, r.layout().code().k());
            case ChunkRequest.PutChunk r ->
                within(r.chunk(), 1, r.code().width())
                        && r.bytes().length % Blocks.BYTES == 0
                        && r.bytes().length <= geometry.chunkBlocks(r.code()) * Blocks.BYTES;
            case ChunkRequest.StageChunk r -> holds(r.chunk(), geometry);
            case ChunkRequest.Prefetch r -> within(r.firstBlock(), r.blocks(), geometry.chunkBlocks(r.code()));
            case RepairRequest.RebuildChunk r ->
                areChunks(r.chunk(), r.sources(), r.layout().code());
            case RepairRequest.Combine r ->
                areChunks(r.wanted(), r.sources(), r.layout().code())
                        && within(r.link(), 1, r.sources().size())
                        && within(
                                r.firstBlock(),
                                r.blocks(),
                                geometry.chunkBlocks(r.layout().code()));
            default -> true;
        };
    }

    private static boolean holds(ChunkRequest.Write write, Geometry geometry) {
        for (LaneRecord.Update update : write.updates()) {
            if (!holds(update, geometry)) {
                return false;
            }
        }
        return true;
    }

    private static boolean holds(ChunkRequest.Append append, Geometry geometry) {
        for (LogEntry entry : append.entries()) {
            if (!holds(entry.record(), geometry)) {
                return false;
            }
        }
        return true;
    }

    private static boolean holds(LaneRecord record, Geometry geometry) {
        return switch (record) {
            case LaneRecord.Update(int offset, int length, var bytes, var _) ->
                within(offset, length, geometry.regionBytes()) && (bytes == null || bytes.length == length);
            case LaneRecord.Original(int first, int blocks, boolean hole, var bytes) ->
                within(first, blocks, geometry.regionBlocks())
                        && (bytes == null || (!hole && bytes.length == blocks * Blocks.BYTES));
            case LaneRecord.Boundary _ -> true;
        };
    }

    /** The sources are the chunk itself, or k different others. */
    private static boolean areChunks(int wanted, List<Integer> sources, Code code) {
        return within(wanted, 1, code.width())
                && (sources.equals(List.of(wanted))
                        || (sources.size() == code.k()
                                && Set.copyOf(sources).size() == code.k()
                                && sources.stream()
                                        .allMatch(chunk -> chunk != wanted && within(chunk, 1, code.width()))));
    }

    private static boolean within(int first, int count, int end) {
        return first >= 0 && count >= 0 && count <= end - first;
    }
}
