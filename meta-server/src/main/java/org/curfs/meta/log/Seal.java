package org.curfs.meta.log;

import java.util.ArrayList;
import java.util.List;
import org.curfs.meta.codec.Decoder;
import org.curfs.meta.codec.Encoder;

/**
 * The history of one copy of the log, by which a mount detects stale copies and split brain. It certifies that the copy
 * held the whole log when an epoch began.
 *
 * @param lineage the terms that the copy descends from, ending with its own
 * @param horizon every disk was seen to agree about the terms before this epoch, so they need not be listed
 * @param tip the last term in which commands may have been appended to it
 */
record Seal(List<Term> lineage, long horizon, Term tip) {
    /** One run of the log on fixed disks. Halves of a pool may take the same epoch, but never the same nonce. */
    record Term(long epoch, long nonce) {
        static Term decode(Decoder in) {
            return new Term(in.number(), in.number());
        }

        static void encode(Encoder out, Term term) {
            out.number(term.epoch).number(term.nonce);
        }
    }

    static Seal first(long nonce) {
        Term term = new Term(0, nonce);
        return new Seal(List.of(term), 0, term);
    }

    static Seal decode(Decoder in) {
        Seal seal = new Seal(in.list(Term::decode), in.number(), Term.decode(in));
        if (seal.lineage.isEmpty() || seal.epoch() < 0) {
            throw new IllegalArgumentException("The seal has no term.");
        }
        return seal;
    }

    void encode(Encoder out) {
        Term.encode(out.list(lineage, Term::encode).number(horizon), tip);
    }

    long epoch() {
        return lineage.getLast().epoch();
    }

    /** Whether this copy holds every command that was committed in the other's history. */
    boolean covers(Seal other) {
        return other.tip.epoch() < horizon || lineage.contains(other.tip);
    }

    Seal next(Term term, boolean stampedEverywhere) {
        List<Term> terms = new ArrayList<>(stampedEverywhere ? List.of() : lineage);
        terms.add(term);
        return new Seal(terms, stampedEverywhere ? term.epoch() : horizon, tip);
    }

    /** The seal with its own term as its tip. Use it once every copy of the term is sealed. */
    Seal activated() {
        return new Seal(lineage, horizon, lineage.getLast());
    }
}
