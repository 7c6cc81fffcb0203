package org.curfs.cli.web;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.Headers;
import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Pattern;
import org.curfs.cli.console.Refusal;
import org.curfs.cli.control.Json;
import org.curfs.protocol.net.Address;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The HTTP server of {@code curfs web}, which serves the dashboard and the Prometheus metrics from an
 * {@link Observer}'s data. No HTTP request reaches the pool.
 */
public final class WebServer implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(WebServer.class);
    private static final String TEXT = "text/plain; charset=utf-8";
    private static final Pattern LOOPBACK_NAME = Pattern.compile("localhost|127(\\.\\d{1,3}){3}|\\[::1]");
    private static final Map<String, String> HEADERS = Map.of(
            "Content-Security-Policy",
            "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self';"
                    + " base-uri 'none'; form-action 'none'; frame-ancestors 'none';"
                    + " require-trusted-types-for 'script'; trusted-types 'none'",
            "X-Content-Type-Options",
            "nosniff",
            "Cross-Origin-Resource-Policy",
            "same-origin",
            "Referrer-Policy",
            "no-referrer",
            "Cache-Control",
            "no-store");
    private static final Map<String, String> FILE_TYPES = Map.of(
            "/index.html", "text/html",
            "/dashboard.css", "text/css",
            "/dashboard.js", "text/javascript",
            "/chart.js", "text/javascript",
            "/text.js", "text/javascript",
            "/icon.svg", "image/svg+xml");

    private record Response(int code, String type, String body) {}

    private final HttpServer server;
    private final String host;
    private final Observer observer;

    private WebServer(HttpServer server, String host, Observer observer) {
        this.server = server;
        this.host = host;
        this.observer = observer;
    }

    public static WebServer start(Address address, Observer observer) {
        // The JDK's server has no other way to limit idle and slow clients.
        System.getProperties().putIfAbsent("jdk.httpserver.maxConnections", "256");
        System.getProperties().putIfAbsent("sun.net.httpserver.maxReqTime", "30");
        System.getProperties().putIfAbsent("sun.net.httpserver.maxRspTime", "60");
        HttpServer server;
        try {
            server = HttpServer.create(new InetSocketAddress(InetAddress.getByName(address.host()), address.port()), 0);
        } catch (IOException e) {
            throw new Refusal("Cannot listen on " + address + " (" + Refusal.reason(e)
                    + "); give --listen another address or port.");
        }
        WebServer web = new WebServer(server, address.host(), observer);
        server.setExecutor(task -> Thread.ofVirtual().name("web").start(task));
        server.createContext("/", web::handle);
        server.start();
        return web;
    }

    public String url() {
        return "http://" + new Address(host, server.getAddress().getPort()) + "/";
    }

    public boolean isOnLoopback() {
        return server.getAddress().getAddress().isLoopbackAddress();
    }

    @Override
    public void close() {
        server.stop(0);
    }

    private void handle(HttpExchange exchange) throws IOException {
        try (exchange) {
            Response response = answer(exchange);
            Headers headers = exchange.getResponseHeaders();
            HEADERS.forEach(headers::set);
            headers.set("Content-Type", response.type());
            headers.set("Allow", "GET, HEAD");
            if (exchange.getRequestMethod().equals("HEAD")) {
                exchange.sendResponseHeaders(response.code(), -1);
            } else {
                byte[] body = response.body().getBytes(UTF_8);
                exchange.sendResponseHeaders(response.code(), body.length);
                exchange.getResponseBody().write(body);
            }
        }
    }

    private Response answer(HttpExchange exchange) {
        if (isOnLoopback() && !isOwnName(exchange.getRequestHeaders().getFirst("Host"))) {
            return new Response(403, TEXT, "This server answers only to its own name; open " + url() + " instead.\n");
        }
        if (!List.of("GET", "HEAD").contains(exchange.getRequestMethod())) {
            return new Response(405, TEXT, "The dashboard is read-only; change a pool with the curfs command.\n");
        }
        try {
            return route(exchange.getRequestURI())
                    .orElseGet(() -> new Response(404, TEXT, "There is no such page; try / or /metrics.\n"));
        } catch (IOException | RuntimeException e) {
            LOG.error("Could not answer a request.", e);
            return new Response(500, TEXT, "CURFS met a fault of its own; see the output of 'curfs web'.\n");
        }
    }

    /**
     * Guards against DNS rebinding. Another site can point its own name at loopback, but its scripts cannot send any
     * other name.
     */
    private boolean isOwnName(@Nullable String header) {
        String name =
                Objects.requireNonNullElse(header, "").toLowerCase(Locale.ROOT).replaceFirst(":\\d*$", "");
        return LOOPBACK_NAME.matcher(name).matches() || name.equalsIgnoreCase(host);
    }

    private Optional<Response> route(URI uri) throws IOException {
        String path = "/".equals(uri.getPath()) ? "/index.html" : String.valueOf(uri.getPath());
        if (path.equals("/metrics")) {
            return Optional.of(new Response(
                    200, Metrics.CONTENT_TYPE, Metrics.of(observer.latest().observation())));
        }
        Optional<List<ObservationInterval.Point>> points = observer.points(path.replaceFirst("^/state/", ""));
        if (points.isPresent()) {
            PageState state = PageState.of(observer.latest(), observer.nowMillis(), points.get());
            return Optional.of(new Response(200, "application/json", Json.write(state)));
        }
        if (!FILE_TYPES.containsKey(path)) {
            return Optional.empty();
        }
        try (InputStream file = Objects.requireNonNull(WebServer.class.getResourceAsStream(path.substring(1)))) {
            return Optional.of(new Response(
                    200, FILE_TYPES.get(path) + "; charset=utf-8", new String(file.readAllBytes(), UTF_8)));
        }
    }
}
