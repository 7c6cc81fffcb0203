package org.curfs.cli.command;

import java.io.IOException;
import java.time.InstantSource;
import java.util.concurrent.Callable;
import org.curfs.cli.console.Terminal;
import org.curfs.cli.daemon.PoolLink;
import org.curfs.cli.host.Supervisor;
import org.curfs.cli.web.Observer;
import org.curfs.cli.web.WebServer;
import org.curfs.protocol.net.Address;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(name = "web", description = "Serve a read-only dashboard and Prometheus metrics of a pool, in the foreground.")
final class WebCommand implements Callable<Integer> {
    private static final int DEFAULT_PORT = 9440;

    /** Reads PORT, HOST or HOST:PORT. */
    static final class ToListenAddress extends Converter<Address> {
        ToListenAddress() {
            super(text -> {
                String withHost = text.matches("\\d+") ? "127.0.0.1:" + text : text;
                Address address = Address.parse(withHost);
                return withHost.matches(".*:\\d+") ? address : new Address(address.host(), DEFAULT_PORT);
            });
        }
    }

    @Option(
            names = "--listen",
            paramLabel = "[HOST:]PORT",
            converter = ToListenAddress.class,
            description = "Where to serve (default: ${DEFAULT-VALUE}). There is no password.")
    Address listen = new Address("127.0.0.1", DEFAULT_PORT);

    @Mixin
    PoolArgument pool;

    @Override
    public Integer call() throws IOException {
        Observer observer = new Observer(PoolLink.to(pool.name), InstantSource.system());
        try (WebServer server = WebServer.start(listen, observer)) {
            if (!server.isOnLoopback()) {
                Terminal.warn("Whoever reaches " + listen + " sees the pool's disks and the names of damaged files.");
            }
            Supervisor.ready("Serving at " + server.url() + ".");
            observer.look();
            Terminal.result(
                    "Serving the dashboard at " + server.url() + " and the metrics at " + server.url() + "metrics");
            observer.keepLooking();
        }
        return 0;
    }
}
