package org.curfs.cli.console;

import static java.nio.charset.StandardCharsets.UTF_8;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.encoder.PatternLayoutEncoder;
import ch.qos.logback.classic.spi.Configurator;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.ConsoleAppender;
import ch.qos.logback.core.OutputStreamAppender;
import ch.qos.logback.core.rolling.FixedWindowRollingPolicy;
import ch.qos.logback.core.rolling.RollingFileAppender;
import ch.qos.logback.core.rolling.SizeBasedTriggeringPolicy;
import ch.qos.logback.core.spi.ContextAwareBase;
import ch.qos.logback.core.util.FileSize;
import java.nio.file.Path;
import org.slf4j.LoggerFactory;

/** Sets Logback up in code, which starts faster than XML. A short command shows only warnings, on standard error. */
public final class LogSetup extends ContextAwareBase implements Configurator {
    private static final String PATTERN = "%d{yyyy-MM-dd HH:mm:ss.SSS} %-5level [%thread] %logger{0}: %msg%n";
    private static final FileSize FILE_SIZE = new FileSize(10 << 20);
    private static final int OLD_FILES = 3;

    @Override
    public ExecutionStatus configure(LoggerContext logging) {
        if (System.getProperty("logback.configurationFile") != null
                || LogSetup.class.getResource("/logback-test.xml") != null) {
            return ExecutionStatus.INVOKE_NEXT_IF_ANY;
        }
        root(logging).setLevel(Level.WARN);
        addStandardError(logging);
        return ExecutionStatus.DO_NOT_INVOKE_NEXT_IF_ANY;
    }

    /** From now on, logs only to this file, at the level that {@code CURFS_LOG_LEVEL} names. */
    public static void logTo(Path file) {
        LoggerContext logging = (LoggerContext) LoggerFactory.getILoggerFactory();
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

        root(logging).detachAndStopAllAppenders();
        root(logging).setLevel(Level.toLevel(System.getenv("CURFS_LOG_LEVEL"), Level.INFO));
        add(logging, appender);
    }

    /** A server's supervisor keeps its standard error. Ratis warns many times a second while a member is down. */
    public static void logAsServer() {
        LoggerContext logging = (LoggerContext) LoggerFactory.getILoggerFactory();
        root(logging).setLevel(Level.toLevel(System.getenv("CURFS_LOG_LEVEL"), Level.INFO));
        logging.getLogger("org.apache.ratis")
                .setLevel(Level.toLevel(System.getenv("CURFS_RAFT_LOG_LEVEL"), Level.ERROR));
        java.util.logging.Logger.getLogger("").setLevel(java.util.logging.Level.SEVERE);
    }

    public static void alsoLogToStandardError() {
        addStandardError((LoggerContext) LoggerFactory.getILoggerFactory());
    }

    private static void addStandardError(LoggerContext logging) {
        ConsoleAppender<ILoggingEvent> appender = new ConsoleAppender<>();
        appender.setTarget("System.err");
        add(logging, appender);
    }

    private static void add(LoggerContext logging, OutputStreamAppender<ILoggingEvent> appender) {
        PatternLayoutEncoder encoder = new PatternLayoutEncoder();
        encoder.setContext(logging);
        encoder.setPattern(PATTERN);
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
