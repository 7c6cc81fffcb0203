package org.curfs.cli.console;

import static java.nio.charset.StandardCharsets.UTF_8;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.PatternLayout;
import ch.qos.logback.classic.pattern.ClassicConverter;
import ch.qos.logback.classic.spi.Configurator;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.classic.util.LevelToSyslogSeverity;
import ch.qos.logback.core.ConsoleAppender;
import ch.qos.logback.core.OutputStreamAppender;
import ch.qos.logback.core.encoder.LayoutWrappingEncoder;
import ch.qos.logback.core.rolling.FixedWindowRollingPolicy;
import ch.qos.logback.core.rolling.RollingFileAppender;
import ch.qos.logback.core.rolling.SizeBasedTriggeringPolicy;
import ch.qos.logback.core.spi.ContextAwareBase;
import ch.qos.logback.core.util.FileSize;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import org.slf4j.LoggerFactory;

/** Sets Logback up in code, which starts faster than XML. A short command shows only warnings, on standard error. */
public final class LogSetup extends ContextAwareBase implements Configurator {
    private static final String PATTERN = "%d{yyyy-MM-dd HH:mm:ss.SSS} %-5level [%thread] %logger{0}: %text%n";
    private static final FileSize FILE_SIZE = new FileSize(10 << 20);
    private static final int OLD_FILES = 3;

    /** The journal has its own time stamps, and takes a line's priority from this prefix. */
    private static final String JOURNAL_PATTERN = "<%priority>[%thread] %logger{0}: %text%n";

    private static volatile String preferredLevel = "info";
    private static volatile String preferredDirectory = "";

    /** A message as one line, whatever names it quotes. */
    private static final class Text extends ClassicConverter {
        @Override
        public String convert(ILoggingEvent event) {
            return Terminal.printable(String.valueOf(event.getFormattedMessage()));
        }
    }

    /** A level as syslog numbers it. */
    private static final class Priority extends ClassicConverter {
        @Override
        public String convert(ILoggingEvent event) {
            return Integer.toString(LevelToSyslogSeverity.convert(event));
        }
    }

    @Override
    public ExecutionStatus configure(LoggerContext logging) {
        if (System.getProperty("logback.configurationFile") != null
                || LogSetup.class.getResource("/logback-test.xml") != null) {
            return ExecutionStatus.INVOKE_NEXT_IF_ANY;
        }
        root(logging).setLevel(Level.WARN);
        // Chronicle warns that it cannot pin threads to cores, which nothing here wants.
        logging.getLogger("net.openhft.affinity").setLevel(Level.ERROR);
        // Netty warns if no interface has a hardware address, which it wants only to name channels.
        logging.getLogger("io.netty.util.internal.MacAddressUtil").setLevel(Level.ERROR);
        addStandardError(logging);
        return ExecutionStatus.DO_NOT_INVOKE_NEXT_IF_ANY;
    }

    /** What the configuration file says. The environment overrides it. */
    public static void prefer(Optional<String> level, Optional<String> directory) {
        preferredLevel = level.orElse("info");
        preferredDirectory = directory.orElse("");
    }

    /** Empty if the user has chosen none. */
    public static String chosenDirectory() {
        String variable = System.getenv().getOrDefault("CURFS_LOG_DIR", "");
        return variable.isEmpty() ? preferredDirectory : variable;
    }

    /** From now on, logs only to this file. */
    public static void logTo(Path file) {
        LoggerContext logging = (LoggerContext) LoggerFactory.getILoggerFactory();
        root(logging).detachAndStopAllAppenders();
        root(logging).setLevel(chosenLevel());
        addFile(logging, file);
    }

    /**
     * Also logs to a file, if the user has chosen a log directory. This is for a server whose standard error nobody
     * keeps.
     */
    public static void alsoLogToChosenDirectory(String name) throws IOException {
        if (!chosenDirectory().isEmpty()) {
            Path directory = Files.createDirectories(Path.of(chosenDirectory()));
            if (!Files.isWritable(directory)) {
                throw new Refusal("You may not write logs to " + directory + "; choose another directory.");
            }
            addFile((LoggerContext) LoggerFactory.getILoggerFactory(), directory.resolve(name + ".log"));
        }
    }

    private static Level chosenLevel() {
        return Level.toLevel(System.getenv("CURFS_LOG_LEVEL"), Level.toLevel(preferredLevel));
    }

    static void addFile(LoggerContext logging, Path file) {
        RollingFileAppender<ILoggingEvent> appender = new RollingFileAppender<>();
        appender.setFile(file.toString());

        FixedWindowRollingPolicy rolling = new FixedWindowRollingPolicy();
        rolling.setContext(logging);
        rolling.setParent(appender);
        rolling.setFileNamePattern(file.toString().replace("%", "\\%") + ".%i");
        rolling.setMaxIndex(OLD_FILES);
        rolling.start();
        appender.setRollingPolicy(rolling);

        SizeBasedTriggeringPolicy<ILoggingEvent> trigger = new SizeBasedTriggeringPolicy<>();
        trigger.setContext(logging);
        trigger.setMaxFileSize(FILE_SIZE);
        trigger.start();
        appender.setTriggeringPolicy(trigger);

        add(logging, appender, PATTERN);
    }

    /**
     * Sets the levels for a server, whose standard error its supervisor keeps. Ratis is limited to errors, since it
     * warns many times a second while a member is down.
     */
    public static void logAsServer() {
        LoggerContext logging = (LoggerContext) LoggerFactory.getILoggerFactory();
        root(logging).setLevel(chosenLevel());
        logging.getLogger("org.apache.ratis")
                .setLevel(Level.toLevel(System.getenv("CURFS_RAFT_LOG_LEVEL"), Level.ERROR));
        java.util.logging.Logger.getLogger("").setLevel(java.util.logging.Level.SEVERE);
    }

    /** For a command that runs servers only to report on them. {@code CURFS_LOG_LEVEL} still shows what they say. */
    public static void silence() {
        root((LoggerContext) LoggerFactory.getILoggerFactory())
                .setLevel(Level.toLevel(System.getenv("CURFS_LOG_LEVEL"), Level.OFF));
    }

    public static void alsoLogToStandardError() {
        addStandardError((LoggerContext) LoggerFactory.getILoggerFactory());
    }

    private static void addStandardError(LoggerContext logging) {
        ConsoleAppender<ILoggingEvent> appender = new ConsoleAppender<>();
        appender.setTarget("System.err");
        add(logging, appender, standardErrorIsJournal() ? JOURNAL_PATTERN : PATTERN);
    }

    /** The variable is inherited also where the stream is not, so systemd gives the stream's device and inode. */
    private static boolean standardErrorIsJournal() {
        String stream = System.getenv("JOURNAL_STREAM");
        if (stream == null) {
            return false;
        }
        try {
            Map<String, Object> found = Files.readAttributes(Path.of("/proc/self/fd/2"), "unix:dev,ino");
            return stream.equals(found.get("dev") + ":" + found.get("ino"));
        } catch (IOException _) {
            return false;
        }
    }

    private static void add(LoggerContext logging, OutputStreamAppender<ILoggingEvent> appender, String pattern) {
        PatternLayout layout = new PatternLayout();
        layout.setContext(logging);
        layout.getInstanceConverterMap().put("priority", Priority::new);
        layout.getInstanceConverterMap().put("text", Text::new);
        layout.setPattern(pattern);
        layout.start();
        LayoutWrappingEncoder<ILoggingEvent> encoder = new LayoutWrappingEncoder<>();
        encoder.setContext(logging);
        encoder.setLayout(layout);
        encoder.setCharset(UTF_8);
        encoder.start();
        appender.setContext(logging);
        appender.setEncoder(encoder);
        appender.start();
        root(logging).addAppender(appender);
    }

    private static Logger root(LoggerContext logging) {
        return logging.getLogger(Logger.ROOT_LOGGER_NAME);
    }
}
