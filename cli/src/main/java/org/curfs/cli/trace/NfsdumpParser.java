package org.curfs.cli.trace;

import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.SequencedMap;
import java.util.regex.Pattern;
import org.curfs.protocol.meta.Limits;
import org.jspecify.annotations.Nullable;

/**
 * Harvard's nfsdump lines: time, source, destination, transport, call or reply, xid, procedure number and name, then
 * keys and values. A file's path is its handle. Transfers count when they are called, since a tracer loses replies.
 */
final class NfsdumpParser implements LineParser {
    /** Nothing in it backtracks, so a line takes time in proportion to its length. */
    private static final Pattern LINE =
            Pattern.compile("(?i)\\h*+(\\H++\\h++){4}[CR][23]\\h++\\p{XDigit}++\\h++\\H++\\h++\\H.*");

    private static final Pattern WORD = Pattern.compile("\"[^\"]*\"|\\H+");
    private static final int FIRST_ARGUMENT = 8;
    private static final int MAX_REMEMBERED = 200_000;

    private record Call(String handle, String name) {}

    private final LineReader lines;
    private final FieldParser values;
    private final SequencedMap<String, Call> unanswered = new LinkedHashMap<>();
    private final SequencedMap<Call, String> handlesByName = new LinkedHashMap<>();

    NfsdumpParser(LineReader lines) {
        this.lines = lines;
        this.values = new FieldParser(lines);
    }

    static boolean recognises(String line) {
        return LINE.matcher(line).matches();
    }

    @Override
    public TraceFormat format() {
        return TraceFormat.NFSDUMP;
    }

    @Override
    public @Nullable TraceEvent parse(String line) throws TraceException {
        if (!recognises(line)) {
            throw lines.refuse("it is not an nfsdump call or reply; correct or remove the line");
        }
        List<String> words = WORD.matcher(line.toLowerCase(Locale.ROOT))
                .results()
                .map(word -> word.group())
                .toList();
        if (words.size() < FIRST_ARGUMENT) {
            throw lines.refuse("it is cut short; complete or remove the line");
        }
        long time = values.time(words.getFirst(), 6);
        String procedure = words.get(FIRST_ARGUMENT - 1);
        if (words.get(4).startsWith("c")) {
            return call(time, procedure, words.get(1) + " " + words.get(5), pairs(words, FIRST_ARGUMENT));
        }
        Call call = unanswered.remove(words.get(2) + " " + words.get(5));
        boolean succeeded =
                words.size() > FIRST_ARGUMENT && words.get(FIRST_ARGUMENT).equals("ok");
        return call != null && succeeded ? reply(time, procedure, call, pairs(words, FIRST_ARGUMENT + 1)) : null;
    }

    /** The first value of each key: a later one describes the parent directory. */
    private static Map<String, String> pairs(List<String> words, int first) {
        Map<String, String> pairs = new HashMap<>();
        for (int i = first; i + 1 < words.size(); i += 2) {
            pairs.putIfAbsent(words.get(i), words.get(i + 1));
        }
        return pairs;
    }

    private @Nullable TraceEvent call(long time, String procedure, String id, Map<String, String> pairs)
            throws TraceException {
        if (pairs.containsKey("fh")) {
            String name = pairs.getOrDefault("name", pairs.getOrDefault("fn", ""));
            remember(unanswered, id, new Call(handle(pairs), name.replace("\"", "")));
        }
        return switch (procedure) {
            case "read", "write" ->
                values.transfer(
                        time,
                        handle(pairs),
                        procedure.equals("write"),
                        bytes(pairs, pairs.containsKey("offset") ? "offset" : "off"),
                        bytes(pairs, pairs.containsKey("tcount") && !pairs.containsKey("count") ? "tcount" : "count"));
            case "commit" -> new TraceEvent.Sync(time, handle(pairs));
            default -> null;
        };
    }

    private @Nullable TraceEvent reply(long time, String procedure, Call call, Map<String, String> pairs)
            throws TraceException {
        if (procedure.equals("remove")) {
            String handle = handlesByName.remove(call);
            return handle == null ? null : new TraceEvent.Remove(time, handle, false);
        }
        if (!"1".equals(pairs.get("ftype")) || !pairs.containsKey("size") || !pairs.containsKey("uid")) {
            return null;
        }
        boolean named = pairs.containsKey("fh");
        String handle = named ? handle(pairs) : call.handle();
        if (named) {
            remember(handlesByName, call, handle);
        }
        int owner = (int) values.hex("uid", value(pairs, "uid"), 0xffff_ffffL);
        return new TraceEvent.Describe(time, handle, named ? call.name() : "", bytes(pairs, "size"), owner);
    }

    private static <K, V> void remember(SequencedMap<K, V> map, K key, V value) {
        map.putLast(key, value);
        if (map.size() > MAX_REMEMBERED) {
            map.pollFirstEntry();
        }
    }

    private String handle(Map<String, String> pairs) throws TraceException {
        return values.path(value(pairs, "fh"));
    }

    private long bytes(Map<String, String> pairs, String key) throws TraceException {
        return values.hex(key, value(pairs, key), Limits.FILE_BYTES);
    }

    private String value(Map<String, String> pairs, String key) throws TraceException {
        String value = pairs.get(key);
        if (value == null) {
            throw lines.refuse("it has no " + key + " value; complete or remove the line");
        }
        return value;
    }
}
