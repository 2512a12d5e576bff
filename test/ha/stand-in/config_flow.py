from homeassistant.config_entries import ConfigFlow


class Flow(ConfigFlow, domain="ramses_cc"):
    async def async_step_import(self, options):
        return self.async_create_entry(title="RAMSES RF", data={}, options=options)
