package org.curfs.meta.state;

import java.time.Instant;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.meta.FileInfo;
import org.curfs.protocol.meta.FileRequest.CommitStripe;
import org.curfs.protocol.meta.FileRequest.GetRegions;
import org.curfs.protocol.meta.FileRequest.PlaceInPack;
import org.curfs.protocol.meta.FileRequest.Punch;
import org.curfs.protocol.meta.FileRequest.Reserve;
import org.curfs.protocol.meta.FileRequest.Resize;
import org.curfs.protocol.meta.Home;
import org.curfs.protocol.meta.Limits;
import org.curfs.protocol.meta.Region;
import org.curfs.protocol.meta.Written;
import org.jspecify.annotations.Nullable;

/** The sizes of regular files, and which of their blocks are written or reserved, and where. */
final class FileContents {
    private static final int BLOCK_BYTES = Geometry.BLOCK_BYTES;
    private static final int MAX_LISTED = 1 << 16;

    private final PoolRows pool;
    private final Inodes inodes;
    private final Regions regions;
    private final StripeLayouts stripes;
    private final StagedStripes staged;

    FileContents(PoolRows pool, Inodes inodes, Regions regions, StripeLayouts stripes, StagedStripes staged) {
        this.staged = staged;
        this.pool = pool;
        this.inodes = inodes;
        this.regions = regions;
        this.stripes = stripes;
    }

    List<Region> list(GetRegions request) {
        Inode file = inodes.file(request.inode());
        List<Region> listed = new ArrayList<>();
        long first = request.first();
        while (listed.size() < Math.min(request.limit(), MAX_LISTED)) {
            Region region = regions.next(file, first);
            if (region == null) {
                break;
            }
            listed.add(region);
            first = region.index() + 1;
        }
        return listed;
    }

    Done commitStripe(CommitStripe request) {
        Written news = request.written();
        Inode file = current(news);
        Region region = regions.get(file, news.region());
        Home home = new Home.Whole(request.layout().id());
        if (!home.equals(region.home())) {
            stripes.add(request.layout(), false);
        }
        staged.remove(request.layout().id());
        regions.replace(file, region, marked(region, home, news.blocks()));
        return advance(file, news);
    }

    Done announce(CommitStripe intent) {
        pool.requireOpen(intent.layout().id().session());
        if (regions.get(current(intent.written()), intent.written().region()).home() != null) {
            throw Fault.INVALID.because("Only the first stripe of a region may be announced.");
        }
        stripes.requireSound(intent.layout());
        staged.add(intent);
        return Done.DONE;
    }

    /**
     * Commits a staged stripe with these chunks in sync, unless a later change has overtaken it, and answers whether it
     * did.
     */
    Boolean settle(StripeId id, int inSync) {
        CommitStripe intent = staged.remove(id);
        if (intent == null || inSync == 0 || stripes.findLayout(id) != null) {
            return stripes.findLayout(id) != null;
        }
        Written news = intent.written();
        Inode file = inodes.find(news.inode());
        if (file == null || !file.isRegular() || file.generation != news.generation()) {
            return false;
        }
        Region region = regions.get(file, news.region());
        if (region.home() != null) {
            return false;
        }
        stripes.addStaged(intent.layout().without(~inSync));
        regions.replace(file, region, marked(region, new Home.Whole(id), news.blocks()));
        advance(file, news);
        return true;
    }

    Done placeInPack(PlaceInPack request) {
        Written news = request.written();
        Home.Slot slot = request.slot();
        if (news != null && (news.region() != 0 || !news.inode().equals(request.inode()))) {
            throw Fault.INVALID.because("A slot takes news only of the first region of its own file.");
        }
        if (slot.firstBlock() < 0 || slot.blocks() < 1 || slot.blocks() > regionBlocks() - slot.firstBlock()) {
            throw Fault.INVALID.because("The slot does not lie within its pack.");
        }
        Inode file = news == null ? inodes.file(request.inode()) : current(news);
        Region region = regions.get(file, 0);
        if (!slot.equals(region.home())) {
            stripes.occupy(slot);
        }
        regions.replace(file, region, marked(region, slot, news == null ? new BitSet() : news.blocks()));
        return news == null ? save(file) : advance(file, news);
    }

    /**
     * Applies reports of written blocks, except those for a file that is gone or has another generation. If a stripe is
     * given, only the regions stored in that stripe are updated.
     */
    Done record(List<Written> allNews, @Nullable StripeId within) {
        for (Written news : allNews) {
            check(news);
            Inode file = inodes.find(news.inode());
            if (file == null || !file.isRegular() || file.generation != news.generation()) {
                continue;
            }
            Region region = regions.get(file, news.region());
            Home home = region.home();
            if (within != null && (home == null || !home.stripe().equals(within))) {
                continue;
            }
            if (home != null) {
                regions.replace(file, region, marked(region, home, news.blocks()));
            }
            advance(file, news);
        }
        return Done.DONE;
    }

    FileInfo resize(Resize request, long nowNanos) {
        Inode file = inodes.file(request.inode());
        long size = request.size();
        checkRange(size, 0);
        if (size <= file.size) {
            int regionBytes = pool.geometry().regionBytes();
            regions.cut(file, Math.ceilDiv(size, regionBytes));
            Region last = regions.get(file, size / regionBytes);
            int kept = Math.ceilDiv((int) (size % regionBytes), BLOCK_BYTES);
            regions.replace(file, last, cleared(last, kept, regionBlocks()));
            if (last.home() == null) {
                file.staleEnd = 0;
            } else if (size < file.size) {
                file.staleEnd = Math.max(file.staleEnd, file.size);
            }
        }
        file.size = size;
        file.generation = request.generation();
        return modified(file, nowNanos);
    }

    Done clearStaleEnd(InodeId id) {
        Inode file = inodes.file(id);
        file.staleEnd = 0;
        return save(file);
    }

    FileInfo punch(Punch request, long nowNanos) {
        Inode file = inodes.file(request.inode());
        if (request.offset() < 0 || request.length() <= 0) {
            throw Fault.INVALID.because("A hole needs an offset from 0 and a length above 0.");
        }
        long start = Math.min(request.offset(), Limits.FILE_BYTES);
        long end = start + Math.min(request.length(), Limits.FILE_BYTES);
        int regionBytes = pool.geometry().regionBytes();
        Region region = regions.next(file, start / regionBytes);
        while (region != null && region.index() * regionBytes < end) {
            int first = blockIn(region, Math.ceilDiv(start, BLOCK_BYTES));
            Region left = cleared(region, first, Math.max(first, blockIn(region, end / BLOCK_BYTES)));
            Home home = left.written().isEmpty() ? null : left.home();
            regions.replace(file, region, new Region(left.index(), home, left.written(), left.reserved()));
            region = regions.next(file, region.index() + 1);
        }
        file.generation = request.generation();
        return modified(file, nowNanos);
    }

    FileInfo reserve(Reserve request, long availableBlocks, long nowNanos) {
        Inode file = inodes.file(request.inode());
        if (request.length() == 0) {
            throw Fault.INVALID.because("A reservation needs a length above 0.");
        }
        checkRange(request.offset(), request.length());
        long end = request.offset() + request.length();
        long firstBlock = request.offset() / BLOCK_BYTES;
        long endBlock = Math.ceilDiv(end, BLOCK_BYTES);
        long mostBlocks = file.blocks + availableBlocks;
        // Checked first as well, so that an absurd range costs no time.
        checkSpace(endBlock - firstBlock <= mostBlocks);
        for (long index = firstBlock / regionBlocks(); index * regionBlocks() < endBlock; index++) {
            Region region = regions.get(file, index);
            BitSet reserved = copy(region.reserved());
            reserved.set(blockIn(region, firstBlock), blockIn(region, endBlock));
            reserved.andNot(region.written());
            regions.replace(file, region, new Region(index, region.home(), region.written(), reserved));
        }
        checkSpace(file.blocks <= mostBlocks);
        if (!request.keepSize()) {
            file.size = Math.max(file.size, end);
        }
        return modified(file, nowNanos);
    }

    void removeAll(Inode file) {
        regions.cut(file, 0);
    }

    /** The file that a report of written blocks is about. Fails if the file's generation has changed since. */
    private Inode current(Written news) {
        check(news);
        Inode file = inodes.file(news.inode());
        if (file.generation != news.generation()) {
            throw Fault.STALE.because("The file has been cut since this was written.");
        }
        return file;
    }

    private Done advance(Inode file, Written news) {
        file.size = Math.max(file.size, news.end());
        Instant time = Inode.instant(news.timeNanos());
        if (news.timeNanos() > file.modifiedAtNanos) {
            file.modified = time;
            file.modifiedAtNanos = news.timeNanos();
        }
        if (time.isAfter(file.changed)) {
            file.changed = time;
        }
        return save(file);
    }

    private FileInfo modified(Inode file, long nowNanos) {
        file.markModified(nowNanos);
        save(file);
        return file.fileInfo();
    }

    private Done save(Inode file) {
        inodes.save(file);
        return Done.DONE;
    }

    /** The region as it is when stored at {@code home}, with these blocks also written. */
    private Region marked(Region region, Home home, BitSet blocks) {
        BitSet written = copy(region.written());
        written.or(blocks);
        if (home instanceof Home.Slot slot) {
            written.clear(slot.blocks(), regionBlocks());
        }
        BitSet reserved = copy(region.reserved());
        reserved.andNot(written);
        return new Region(region.index(), home, written, reserved);
    }

    private static Region cleared(Region region, int firstBlock, int endBlock) {
        BitSet written = copy(region.written());
        BitSet reserved = copy(region.reserved());
        written.clear(firstBlock, endBlock);
        reserved.clear(firstBlock, endBlock);
        return new Region(region.index(), region.home(), written, reserved);
    }

    /** A block of the file as a block of the region, or the nearer edge of the region. */
    private int blockIn(Region region, long fileBlock) {
        return Math.clamp(fileBlock - region.index() * regionBlocks(), 0, regionBlocks());
    }

    private int regionBlocks() {
        return pool.geometry().regionBlocks();
    }

    private void check(Written news) {
        checkRange(news.end(), 0);
        long lastRegion = Limits.FILE_BYTES / pool.geometry().regionBytes();
        if (news.region() < 0 || news.region() > lastRegion || news.blocks().length() > regionBlocks()) {
            throw Fault.INVALID.because("The news is of blocks that no file has.");
        }
    }

    private static void checkRange(long offset, long length) {
        if (offset < 0 || length < 0) {
            throw Fault.INVALID.because("An offset or a length cannot be negative.");
        }
        if (length > Limits.FILE_BYTES - offset) {
            throw Fault.FILE_TOO_LARGE.because("A file has at most " + Limits.FILE_BYTES + " bytes.");
        }
    }

    private static void checkSpace(boolean fits) {
        if (!fits) {
            throw Fault.NO_SPACE.because("The pool has too little space to reserve that much.");
        }
    }

    private static BitSet copy(BitSet bits) {
        return (BitSet) bits.clone();
    }
}
