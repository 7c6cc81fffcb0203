package org.curfs.system.simulation;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.classic.spi.ThrowableProxy;
import ch.qos.logback.core.AppenderBase;
import org.curfs.disk.FakeDisk;
import org.slf4j.LoggerFactory;

/** Silences the product's log, and keeps what it logged with a stack trace: faults that it did not expect. */
public final class UnexpectedErrors extends AppenderBase<ILoggingEvent> implements AutoCloseable {
    private final Logger logger = (Logger) LoggerFactory.getLogger("org.curfs");
    private final Level level = logger.getLevel();
    private Throwable first;

    public UnexpectedErrors() {
        start();
        logger.addAppender(this);
        logger.setAdditive(Boolean.getBoolean("curfs.verbose"));
        logger.setLevel(logger.isAdditive() ? Level.DEBUG : Level.ERROR);
    }

    @Override
    protected void append(ILoggingEvent event) {
        if (first == null
                && event.getThrowableProxy() instanceof ThrowableProxy proxy
                && !(proxy.getThrowable() instanceof FakeDisk.Crash)) {
            first = proxy.getThrowable();
        }
    }

    @Override
    public void close() {
        logger.detachAppender(this);
        logger.setAdditive(true);
        logger.setLevel(level);
        if (first != null) {
            throw new AssertionError("The product logged an unexpected fault.", first);
        }
    }
}
