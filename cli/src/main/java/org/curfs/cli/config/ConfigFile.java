package org.curfs.cli.config;

import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.curfs.cli.console.Refusal;
import org.curfs.cli.host.Processes;
import org.tomlj.Toml;
import org.tomlj.TomlParseError;
import org.tomlj.TomlParseResult;
import org.tomlj.TomlTable;

/** Finds the configuration file, and parses it as TOML without checking its keys. */
final class ConfigFile {
    private static final int MAX_BYTES = 64 << 10;

    private static final int UNDECODABLE = 0xFFFD;
    private static final String BYTE_ORDER_MARK = "\uFEFF";

    private ConfigFile() {}

    /** A file that was named must exist, but the one in the default place need not. */
    static Optional<Path> locate(List<String> arguments, Map<String, String> environment) throws IOException {
        String named = environment.getOrDefault(Configuration.VARIABLE, "");
        for (int i = 0; i < arguments.size() && !arguments.get(i).equals("--"); i++) {
            if (arguments.get(i).startsWith(Configuration.OPTION + "=")) {
                named = arguments.get(i).substring(Configuration.OPTION.length() + 1);
            } else if (arguments.get(i).equals(Configuration.OPTION) && i + 1 < arguments.size()) {
                named = arguments.get(++i);
            }
        }
        if (!named.isEmpty()) {
            return Optional.of(Path.of(named).toAbsolutePath());
        }
        return Optional.of(defaultPlace(Processes.uid(), environment)).filter(Files::exists);
    }

    static Path defaultPlace(long uid, Map<String, String> environment) {
        String chosen = environment.getOrDefault("XDG_CONFIG_HOME", "");
        String home = environment.getOrDefault("HOME", System.getProperty("user.home"));
        Path directory =
                uid == 0 ? Path.of("/etc") : chosen.startsWith("/") ? Path.of(chosen) : Path.of(home, ".config");
        return directory.resolve("curfs/curfs.toml");
    }

    static TomlTable parse(Path file) {
        String text = decode(read(file));
        int undecodable = text.indexOf(UNDECODABLE);
        if (undecodable >= 0) {
            long line = text.substring(0, undecodable + 1).lines().count();
            throw new ConfigException(file, line, "this is not UTF-8; save the file in that encoding.");
        }
        TomlParseResult result = Toml.parse(text);
        if (result.hasErrors()) {
            // Later errors mostly follow from the first.
            TomlParseError error = result.errors().getFirst();
            throw new ConfigException(
                    file,
                    error.position().line(),
                    "this is not TOML (" + ConfigException.shorten(String.valueOf(error.getMessage()))
                            + "); write key = \"value\", with each key once and straight quotes around text.");
        }
        return result;
    }

    private static byte[] read(Path file) {
        try (InputStream in = Files.newInputStream(file)) {
            byte[] bytes = in.readNBytes(MAX_BYTES + 1);
            if (bytes.length > MAX_BYTES) {
                throw new ConfigException(
                        List.of(file + " is larger than 64 KiB; check that it is the configuration file."));
            }
            return bytes;
        } catch (IOException e) {
            throw new ConfigException(List.of("The configuration file " + file + " cannot be read ("
                    + Refusal.reason(e).replace(file + ": ", "") + "); mend that, or name another with --config."));
        }
    }

    /** UTF-16 shows by its byte-order mark, or by the zero byte of an ASCII character. */
    private static String decode(byte[] bytes) {
        String start = HexFormat.of().formatHex(bytes, 0, Math.min(2, bytes.length));
        Charset charset = start.matches("fffe|..00") ? UTF_16LE : start.matches("feff|00..") ? UTF_16BE : UTF_8;
        String text = new String(bytes, charset);
        return text.substring(text.startsWith(BYTE_ORDER_MARK) ? 1 : 0).replaceAll("\r\n?", "\n");
    }
}
