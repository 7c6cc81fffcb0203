package org.curfs.cli.daemon;

import java.util.Set;
import org.curfs.cli.console.Refusal;

/** Refuses the requests that would change a pool whose disks are only read, since the change would not last. */
final class ReadOnlyRequests {
    private static final Set<Class<?>> HARMLESS = Set.of(
            Identify.class,
            Unmount.class,
            GetStatus.class,
            GetStats.class,
            GetUptime.class,
            GetModel.class,
            Observe.class,
            Explain.class,
            BackUp.class,
            ListMachines.class);

    private ReadOnlyRequests() {}

    static void refuseChange(Request<?> request, String place, String reason) {
        if (!HARMLESS.contains(request.getClass())) {
            throw new Refusal("The pool at " + place + " is read-only and cannot be changed, as " + reason
                    + "; for this command, mount it without -o ro on disks that can be written"
                    + (request instanceof Heal.Scrub ? ", or unmount it and run 'curfs check'." : "."));
        }
    }
}
