package org.curfs.volume;

import org.curfs.protocol.Geometry;
import org.curfs.protocol.Transport;
import org.curfs.protocol.chunk.LaneRouter;
import org.curfs.protocol.loop.Clock;
import org.curfs.protocol.meta.Session;

/** What the open files of one volume share. */
record Client(
        Geometry geometry,
        Clock clock,
        MetaClient meta,
        LaneRouter router,
        Stripes stripes,
        BulkWriter bulk,
        Packs packs,
        SlotSweeper sweeper,
        SpaceGauge space,
        WriteBehind writeBehind,
        ReadAhead readAhead,
        AccessReporter reporter,
        boolean shared) {
    static Client of(Clock clock, Transport transport, Session session, boolean shared) {
        Geometry geometry = session.geometry();
        MetaClient meta = new MetaClient(transport, session);
        LaneRouter router = new LaneRouter(transport, clock);
        Stripes stripes = new Stripes(router, geometry);
        BulkWriter bulk = new BulkWriter(transport, clock, meta, router, geometry);
        WriteBehind writeBehind = new WriteBehind(clock);
        return new Client(
                geometry,
                clock,
                meta,
                router,
                stripes,
                bulk,
                new Packs(bulk, geometry),
                new SlotSweeper(meta, stripes, clock),
                new SpaceGauge(meta, clock, writeBehind::bufferedBytes),
                writeBehind,
                new ReadAhead(16 * geometry.cellBytes()),
                new AccessReporter(meta, clock),
                shared);
    }

    /** Some file has lost a home. */
    void noteFreed() {
        sweeper.wake();
        space.noteFreed();
    }
}
