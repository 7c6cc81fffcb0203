package org.curfs.volume;

import org.curfs.protocol.Geometry;
import org.curfs.protocol.Transport;
import org.curfs.protocol.chunk.LaneRouter;
import org.curfs.protocol.loop.Clock;
import org.curfs.protocol.loop.Environment;
import org.curfs.protocol.meta.Session;

/** The objects that all open files of one volume share. */
record VolumeContext(
        Geometry geometry,
        Clock clock,
        MetaClient meta,
        LaneRouter router,
        StripeIo stripes,
        BulkWriter bulk,
        SlotAllocator slots,
        SpareStripes spares,
        AnnouncedStripes announced,
        SlotSweeper sweeper,
        FreeSpaceGuard space,
        WriteBehind writeBehind,
        ReadAhead readAhead,
        AccessReporter reporter,
        int stripesAtOnce,
        boolean shared) {
    static VolumeContext of(
            Environment env, Transport transport, Session session, MemoryBudget budget, boolean shared) {
        Clock clock = env.clock();
        Geometry geometry = session.geometry();
        MetaClient meta = new MetaClient(transport, session);
        LaneRouter router = new LaneRouter(transport, clock);
        JournalRoom journals = new JournalRoom(transport, clock);
        StripeIo stripes = new StripeIo(transport, router, geometry, journals);
        BulkWriter bulk = new BulkWriter(transport, clock, meta, router, geometry, budget);
        SpareStripes spares = new SpareStripes(bulk, clock);
        WriteBehind writeBehind = new WriteBehind(env, meta, journals, budget, geometry);
        return new VolumeContext(
                geometry,
                clock,
                meta,
                router,
                stripes,
                bulk,
                new SlotAllocator(bulk, spares, geometry),
                spares,
                new AnnouncedStripes(transport, bulk),
                new SlotSweeper(meta, stripes, clock),
                new FreeSpaceGuard(meta, clock, writeBehind::unstoredBytes),
                writeBehind,
                new ReadAhead(geometry, budget.readAheadBytes()),
                new AccessReporter(meta, clock),
                budget.stripesAtOnce(geometry),
                shared);
    }

    /** A stripe or a slot has been given up, so there may be slots to zero and more free space. */
    void noteFreed() {
        sweeper.wake();
        space.noteFreed();
    }
}
