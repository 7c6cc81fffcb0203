package org.curfs.meta.labelling;

import java.time.Duration;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.curfs.meta.label.FileLabels;
import org.curfs.protocol.Fault;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.Transport;
import org.curfs.protocol.chunk.LaneRouter;
import org.curfs.protocol.loop.Clock;
import org.curfs.protocol.loop.Environment;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.Accesses;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.Explanation;
import org.curfs.protocol.meta.Label;
import org.curfs.protocol.meta.LabelRequest;
import org.curfs.protocol.meta.LogUsage;

/**
 * Runs the file classifier in the meta server: it takes clients' reports of accesses, labels each file read-only,
 * write-only or read-write, and answers the requests about labels. It is used on the event loop only.
 */
public final class Labeller {
    private static final Duration TICK = Duration.ofSeconds(1);
    private static final int STRIPES_EXPLAINED = 16;

    private final Clock clock;
    private final LabelStore store;
    private final FileLabels files = new FileLabels(this::onChange);
    private final StripeSurvey survey;
    private final EarlyMerges merges;
    private final Retrainer retrainer;
    /**
     * The label of a file that has come to rest waits here until some file in use gets one, so that it wakes no drive.
     */
    private final Map<InodeId, Label> unsaved = new LinkedHashMap<>();

    private long changes;
    /** The pinned labels of the files in use, so that counting labels reads no table. */
    private final Map<InodeId, Label> pins = new HashMap<>();

    private boolean ticking;
    private boolean stopped;

    public Labeller(Environment env, Transport transport, LabelStore store) {
        this.clock = env.clock();
        this.store = store;
        survey = new StripeSurvey(transport);
        merges = new EarlyMerges(survey, new LaneRouter(transport, clock));
        retrainer = new Retrainer(env, store, files.sampler(), second());
        store.learned().forEach((inode, label) -> files.restore(inode, label, second()));
        wake();
    }

    public void stop() {
        stopped = true;
    }

    /** Drops what is known of a file, if it no longer exists. */
    public void forgetIfGone(InodeId inode) {
        if (store.find(inode) == null) {
            files.forget(inode);
            pins.remove(inode);
            unsaved.remove(inode);
            merges.cancel(inode);
        }
    }

    public CompletableFuture<?> handle(LabelRequest<?> request) {
        return switch (request) {
            case LabelRequest.ReportAccesses r -> {
                long changesBefore = changes;
                List<Label> labels = r.files().stream().map(this::observe).toList();
                if (changes != changesBefore) {
                    save();
                }
                wake();
                yield CompletableFuture.completedFuture(labels);
            }
            case LabelRequest.Pin r -> pin(r);
            case LabelRequest.Explain r -> explain(r.inode());
            case LabelRequest.GetModel _ ->
                CompletableFuture.completedFuture(new LabelRequest.ModelSummary(
                        store.model().origin(),
                        files.sampler().samples().size(),
                        store.model().tree().lines()));
            case LabelRequest.Retrain _ -> retrainer.retrain();
            case LabelRequest.CountLabels _ -> CompletableFuture.completedFuture(files.count(pins));

            case LabelRequest.GetLogUsage _ ->
                survey.openLanes()
                        .thenCompose(open -> survey.usage(open.keySet()))
                        .thenApply(usage -> usage.values().stream().reduce(LogUsage.NONE, LogUsage::plus));
        };
    }

    /** Starts the timer if there is work for it. An idle pool runs no timer. */
    private void wake() {
        if (!ticking && (files.anyInUse() || merges.anyWaiting())) {
            ticking = true;
            clock.schedule(TICK, this::tick);
        }
    }

    private void tick() {
        ticking = false;
        if (!stopped) {
            wake();

            files.advance(second());
            pins.keySet().removeIf(inode -> !files.isInUse(inode));
            merges.advance(second());
            retrainer.advance(second());
        }
    }

    private Label observe(Accesses accesses) {
        LabelStore.Stored stored = store.find(accesses.inode());
        if (stored == null) {
            return Label.READ_ONLY;
        }
        long ageSeconds = TimeUnit.NANOSECONDS.toSeconds(clock.wallNanos() - stored.bornNanos());
        var facts = new FileLabels.Facts(
                stored.type(), stored.attributes().uid(), stored.attributes().size(), ageSeconds);
        files.observe(accesses, facts, store.model().tree(), second());
        notePin(stored);
        Label label = label(stored);
        if (label == Label.READ_ONLY && accesses.writes() > 0) {
            merges.request(accesses.inode(), second());
        }
        return label;
    }

    private void notePin(LabelStore.Stored stored) {
        InodeId inode = stored.attributes().inode();
        pins.compute(inode, (_, _) -> files.isInUse(inode) ? stored.pin() : null);
    }

    private Label label(LabelStore.Stored stored) {
        return stored.pin() != null
                ? stored.pin()
                : files.label(stored.attributes().inode());
    }

    private void onChange(InodeId inode, Label before, Label after) {
        LabelStore.Stored stored = store.find(inode);
        if (stored != null) {
            unsaved.put(inode, after);
            changes++;
            if (stored.pin() == null) {
                followChange(inode, before, after);
            }
        }
    }

    private void followChange(InodeId inode, Label before, Label after) {
        if (after == Label.READ_WRITE) {
            merges.cancel(inode);
        } else if (before == Label.READ_WRITE) {
            merges.request(inode, second());
        }
    }

    private void save() {
        if (!unsaved.isEmpty()) {
            Futures.detach(store.relabel(new LinkedHashMap<>(unsaved)), "store labels");
            unsaved.clear();
        }
    }

    private CompletableFuture<Label> pin(LabelRequest.Pin request) {
        Label before = label(get(request.inode()));
        return store.pin(request).thenApply(_ -> {
            LabelStore.Stored stored = get(request.inode());
            if (stored.attributes().type() == Attributes.REGULAR) {
                followChange(request.inode(), before, label(stored));
                notePin(stored);
                wake();
            }
            return label(stored);
        });
    }

    private CompletableFuture<Explanation> explain(InodeId inode) {
        LabelStore.Stored stored = get(inode);
        Label label = label(stored);
        boolean pinned = stored.pin() != null;
        String reason = pinned
                ? "The label is pinned, here or by the directory that it was made in."
                : files.reason(inode, second());
        double heat = files.heat(inode, second());
        if (stored.attributes().type() != Attributes.REGULAR) {
            return CompletableFuture.completedFuture(
                    new Explanation(label, pinned, reason, heat, LogUsage.NONE, 0, List.of()));
        }
        return new FileLocator(survey, store.regionBytes(), label, STRIPES_EXPLAINED)
                .of(inode)
                .thenApply(found ->
                        new Explanation(label, pinned, reason, heat, found.usage(), found.stripes(), found.first()));
    }

    private LabelStore.Stored get(InodeId inode) {
        LabelStore.Stored stored = store.find(inode);
        if (stored == null) {
            throw Fault.NOT_FOUND.because("The file has been removed; check the path.");
        }
        return stored;
    }

    private long second() {
        return TimeUnit.NANOSECONDS.toSeconds(clock.monotonicNanos());
    }
}
