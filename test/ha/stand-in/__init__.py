"""Stands in for ramses_cc: it has a config entry, and devices and entities with the identifiers that ramses_cc uses.

Its settings are `options` for the config entry, and `entities`: a list of device, unique id, entity id and state.
"""

from homeassistant.helpers import device_registry, entity_registry

DOMAIN = "ramses_cc"


async def async_setup(hass, config):
    hass.data[DOMAIN] = config[DOMAIN]["entities"]
    flow = hass.config_entries.flow.async_init(DOMAIN, context={"source": "import"}, data=config[DOMAIN]["options"])
    hass.async_create_task(flow)
    return True


async def async_setup_entry(hass, entry):
    for device_id, unique_id, entity_id, state in hass.data[DOMAIN]:
        device = device_registry.async_get(hass).async_get_or_create(
            config_entry_id=entry.entry_id, identifiers={(DOMAIN, device_id)}, name=device_id
        )
        domain, object_id = entity_id.split(".")
        entity_registry.async_get(hass).async_get_or_create(
            domain, DOMAIN, unique_id, suggested_object_id=object_id, config_entry=entry, device_id=device.id
        )
        hass.states.async_set(entity_id, state)
    return True


async def async_unload_entry(hass, entry):
    for entity in entity_registry.async_entries_for_config_entry(entity_registry.async_get(hass), entry.entry_id):
        hass.states.async_remove(entity.entity_id)
    return True
