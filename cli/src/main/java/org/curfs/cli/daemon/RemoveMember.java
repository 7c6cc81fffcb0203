package org.curfs.cli.daemon;

import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.curfs.cli.console.Progress;
import org.curfs.cli.console.Refusal;
import org.curfs.protocol.meta.LanRequest;
import org.curfs.protocol.meta.LanStatus;
import org.curfs.protocol.net.Address;

/**
 * The request behind {@code curfs member remove}, which takes a meta server out of a pool on a LAN. It replies with the
 * id of that server's machine.
 */
public record RemoveMember(Address address) implements Request<String> {
    @Override
    public Class<String> replyType() {
        return String.class;
    }

    @Override
    public CompletableFuture<String> serve(Site site, Consumer<Progress> progress) {
        return site.pool().ask(new LanRequest.GetLanStatus()).thenCompose(status -> {
            LanStatus.MemberStatus member = status.members().stream()
                    .filter(each -> each.address().equals(address))
                    .findAny()
                    .orElseThrow(() ->
                            new Refusal("No meta server has the address " + address + "; 'curfs status' lists them."));
            return site.pool().ask(new LanRequest.RemoveMember(address)).thenApply(_ -> member.machine());
        });
    }
}
