package org.curfs.cli.config;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class ConfigFileTest {
    @Test
    void rootIgnoresTheHomeThatItInheritedAndOthersUseTheirs() {
        Map<String, String> both = Map.of("HOME", "/h", "XDG_CONFIG_HOME", "/x");

        assertThat(ConfigFile.defaultPlace(0, both)).hasToString("/etc/curfs/curfs.toml");
        assertThat(ConfigFile.defaultPlace(1000, both)).hasToString("/x/curfs/curfs.toml");
        assertThat(ConfigFile.defaultPlace(1000, Map.of("HOME", "/h"))).hasToString("/h/.config/curfs/curfs.toml");
    }

    @Test
    void theFlagOverridesTheVariableUnlessItIsOnlyAFileName() throws IOException {
        Map<String, String> variable = Map.of("CURFS_CONFIG", "/v");

        assertThat(ConfigFile.locate(List.of("status", "--config", "/f"), variable))
                .contains(Path.of("/f"));
        assertThat(ConfigFile.locate(List.of("status", "--", "--config=/f"), variable))
                .contains(Path.of("/v"));
    }
}
